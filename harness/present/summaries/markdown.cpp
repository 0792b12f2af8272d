#include <fmt/core.h>

#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"
#include "harness/present/summaries/summaries.hpp"

namespace snag::campaign {
namespace {

std::string as_markdown(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) {
    if (std::string_view("\\`*_[]<>|&~$#!@").find(c) != std::string_view::npos) result += '\\';
    result += c;
  }
  return result;
}

std::string row_of(const Result& result, const Report& report) {
  return fmt::format("| {} | {} | {} | {} |\n", as_markdown(title_of(result)), name_of(result.engine),
                     label_of(result, judge(result, report)),
                     as_markdown(gist_with_sentence(result, report)));
}

}  // namespace

std::string summary_markdown(const Report& report) {
  std::string attention, failures, rest;
  for (const Result& result : report.results) {
    const Standing standing = judge(result, report).standing;
    (standing >= Standing::undecided ? attention : rest) += row_of(result, report);
    for (const FailureGroup& group : result.groups) {
      if (standing != Standing::unexpected || !result.counts(group)) continue;
      failures += fmt::format("### {} under {}\n\n{}\n\n{}\n\n    {}\n\n", as_markdown(title_of(result)),
                              name_of(result.engine), as_markdown(cause_of(group, result)),
                              as_markdown(group.finding.message), printable(group.replay));
    }
  }
  const std::string head = "| Target | Engine | Result | Detail |\n|---|---|---|---|\n";
  std::string text = fmt::format("## snag: {}\n\n{}\n\n", tally_of(report), as_markdown(origin_of(report)));
  if (!report.error.empty()) text += as_markdown(report.error) + "\n\n";
  if (!attention.empty()) text += head + attention + '\n' + failures;
  for (const std::string& line : no_longer_seen(report))
    text += "No longer seen: " + as_markdown(line) + "\n\n";
  if (!rest.empty()) text += "<details><summary>As expected</summary>\n\n" + head + rest + "\n</details>\n";
  return text;
}

}  // namespace snag::campaign
