#include <fmt/core.h>

#include "embedded/index_css.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/present/html/html.hpp"
#include "harness/present/summaries/summaries.hpp"

namespace snag::campaign {
namespace {

using page::escape;
using page::tag;

std::string link_to(const Path& file, const std::string& text) {
  if (file.empty()) return escape(text);
  return tag("a", fmt::format("href=\"failures/{}\"", escape(file.filename().string())), escape(text));
}

std::string remark(const std::string& text) { return tag("p", "class=\"faint\"", escape(text)); }

std::string failure_html(const FailureGroup& group, const Result& result, bool with_command) {
  std::string line = result.counts(group) ? "" : group.finding.doubt.empty() ? "incidental: " : "in doubt: ";
  line += link_to(group.page, cause_of(group, result));
  if (!group.observed_page.empty()) line += " &middot; " + link_to(group.observed_page, "on real threads");
  if (!group.repro.empty()) line += " &middot; " + link_to(group.repro, "repro");
  std::string html = tag("p", "", line);
  if (!group.finding.doubt.empty()) html += remark(group.finding.doubt);
  html += tag("p", "", escape(group.finding.message));
  if (with_command) html += tag("pre", "", escape(group.replay));
  return html;
}

std::string row_of(const Result& result, const Judgement& judgement) {
  std::string detail;
  if (!judgement.reason.empty()) detail += tag("p", "", escape(judgement.reason));
  if (judgement.verdict != Verdict::fail && result.covered.runs > 0)
    detail += tag("p", "", escape(coverage_of(result)));
  for (const FailureGroup& group : result.groups)
    detail += failure_html(group, result, judgement.standing == Standing::unexpected);
  for (const std::string& note : result.covered.notes) detail += remark(note);
  for (const std::string& what : result.covered.unseen) detail += remark("not seen: " + what);
  return tag("tr", "",
             tag("td", fmt::format("class=\"{}\"", word_for(judgement.standing)),
                 label_of(result, judgement)) +
                 tag("td", "class=\"mono\"", escape(title_of(result))) +
                 tag("td", "", name_of(result.engine)) + tag("td", "", detail)) +
         '\n';
}

}  // namespace

std::string index_page(const Report& report) {
  std::map<Standing, std::string> rows;
  for (const Result& result : report.results) {
    const Judgement judgement = judge(result, report);
    rows[judgement.standing] += row_of(result, judgement);
  }
  const std::string title = "snag: " + tally_of(report);
  std::string body = tag("h1", "", escape(title)) + remark(settings_of(report));
  constexpr std::pair<Standing, std::string_view> sections[] = {
      {Standing::unexpected, "Unexpected"},
      {Standing::undecided, "Undecided"},
      {Standing::expected, "As expected"},
      {Standing::excused, "Left to another engine or shard"}};
  for (const auto& [standing, heading] : sections) {
    if (!rows.contains(standing)) continue;
    const std::string head = "<tr><th>Result</th><th>Target</th><th>Engine</th><th>Detail</th></tr>\n";
    body += tag("h2", "", heading) + tag("div", "class=\"scroll\"", tag("table", "", head + rows[standing]));
  }
  return page::document(title, embedded::index_css, body);
}

}  // namespace snag::campaign
