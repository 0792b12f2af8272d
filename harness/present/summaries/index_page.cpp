#include <fmt/core.h>

#include "embedded/index_css.hpp"
#include "harness/core/results/problems.hpp"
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

std::string failure_html(const FailureGroup& group, const Result& result) {
  std::string line = result.counts(group) ? "" : group.finding.doubt.empty() ? "incidental: " : "in doubt: ";
  line += link_to(group.page, cause_of(group, result));
  if (!group.observed_page.empty()) line += " &middot; " + link_to(group.observed_page, "on real threads");
  if (!group.repro.empty()) line += " &middot; " + link_to(group.repro, "repro");
  std::string html = tag("p", "", line);
  if (!group.finding.doubt.empty()) html += remark(group.finding.doubt);
  html += tag("p", "", escape(group.finding.message));
  return html;
}

std::string row_of(const Result& result, const Judgement& judgement) {
  std::string detail;
  if (!judgement.reason.empty()) detail += tag("p", "", escape(judgement.reason));
  if (judgement.verdict != Verdict::fail && result.covered.runs > 0)
    detail += tag("p", "", escape(coverage_of(result)));
  for (const FailureGroup& group : result.groups) {
    if (result.planted() || !result.counts(group)) detail += failure_html(group, result);
  }
  for (const std::string& note : result.covered.notes) detail += remark(note);
  for (const std::string& what : result.covered.unseen) detail += remark("not seen: " + what);
  if (detail.empty() && judgement.verdict == Verdict::fail) return "";
  return tag("tr", "",
             tag("td", fmt::format("class=\"{}\"", word_for(judgement.standing)),
                 label_of(result, judgement)) +
                 tag("td", "class=\"mono\"", escape(title_of(result))) +
                 tag("td", "", name_of(result.engine)) + tag("td", "", detail)) +
         '\n';
}

std::string row_of(const Problem& problem) {
  const FailureGroup& first = problem.group();
  const std::string cause = std::string(name_of(first.finding.kind)) +
                            (first.finding.place.empty() ? "" : " (" + first.finding.place + ")");
  std::string engines,
      detail = tag("p", "", link_to(first.page, cause)) + tag("p", "", escape(first.finding.message));
  for (const auto& [result, group] : problem.sightings) {
    const std::string how_often =
        result->regression.empty()
            ? counted(group->finding.count, "time") + " in " + counted(result->covered.runs, "execution")
            : result->regression;
    engines += tag("p", "",
                   link_to(group->observed_page.empty() ? group->page : group->observed_page,
                           std::string(name_of(result->engine))) +
                       " " + tag("span", "class=\"faint\"", escape(how_often)));
  }
  detail += tag("pre", "", escape(first.replay));
  return tag("tr", "",
             tag("td", first.known == true ? "class=\"undecided\"" : "class=\"unexpected\"",
                 first.known ? escape(age_of(first)) : "FAIL") +
                 tag("td", "class=\"mono\"", escape(problem.result().target.name)) + tag("td", "", engines) +
                 tag("td", "", detail)) +
         '\n';
}

std::string section(std::string_view heading, const std::string& rows) {
  const std::string head = "<tr><th>Result</th><th>Target</th><th>Engine</th><th>Detail</th></tr>\n";
  return rows.empty()
             ? ""
             : tag("h2", "", heading) + tag("div", "class=\"scroll\"", tag("table", "", head + rows));
}

}  // namespace

std::string index_page(const Report& report) {
  std::map<Standing, std::string> rows;
  for (const Result& result : report.results) {
    const Judgement judgement = judge(result, report);
    rows[judgement.standing] += row_of(result, judgement);
  }
  const std::string title = "snag: " + tally_of(report);
  std::string body = tag("h1", "", escape(title)) + remark(origin_of(report));
  if (!report.error.empty()) body += tag("pre", "", escape(report.error));
  std::string problem_rows, gone;
  const std::vector<Problem> problems = problems_in(report);
  for (const Problem& problem : problems) problem_rows += row_of(problem);
  body += section(counted(problems.size(), "problem"), problem_rows);
  for (const std::string& line : no_longer_seen(report)) gone += tag("p", "", escape(line));
  if (!gone.empty()) body += tag("h2", "", "No longer seen") + gone;
  constexpr std::pair<Standing, std::string_view> sections[] = {
      {Standing::unexpected, "Unexpected"},
      {Standing::undecided, "Undecided"},
      {Standing::expected, "As expected"},
      {Standing::excused, "Skipped, or left to another engine or shard"}};
  for (const auto& [standing, heading] : sections) body += section(heading, rows[standing]);
  return page::document(title, embedded::index_css, body);
}

}  // namespace snag::campaign
