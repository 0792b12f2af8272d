#include <fmt/core.h>

#include <sstream>

#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"
#include "harness/present/summaries/summaries.hpp"

namespace snag::campaign {

// XML cannot hold control characters, U+FFFE or U+FFFF at all, even as references.
std::string as_xml(std::string_view text) {
  const std::string safe = printable(text);
  std::string result;
  for (std::size_t at = 0; at < safe.size(); ++at) {
    if (safe.compare(at, 3, "\xef\xbf\xbe") == 0 || safe.compare(at, 3, "\xef\xbf\xbf") == 0) {
      result += "\xef\xbf\xbd";
      at += 2;
    } else if (std::string_view("<>&\"").find(safe[at]) != std::string_view::npos) {
      result += fmt::format("&#{};", static_cast<int>(safe[at]));
    } else {
      result += safe[at];
    }
  }
  return result;
}

std::string lines_as_xml(const std::string& text) {
  std::string result;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) result += as_xml(line) + '\n';
  return result;
}

namespace {

std::string properties_of(const Report& report) {
  const auto property = [](const char* name, const std::string& value) {
    return value.empty() ? "" : fmt::format("<property name=\"{}\" value=\"{}\"/>", name, as_xml(value));
  };
  return property("seed", std::to_string(report.seed)) + property("commit", report.origin.commit);
}

std::string details_of(const Result& result) {
  std::string text = as_xml(coverage_of(result)) + '\n';
  for (const FailureGroup& group : result.groups) {
    for (const std::string& line :
         {cause_of(group, result), group.finding.message, group.finding.doubt, group.replay}) {
      if (!line.empty()) text += as_xml(line) + '\n';
    }
  }
  for (const std::string& note : result.covered.notes) text += as_xml(note) + '\n';
  for (const std::string& what : result.covered.unseen) text += "not seen: " + as_xml(what) + '\n';
  return text;
}

}  // namespace

std::string junit_xml(const Report& report) {
  std::string cases;
  std::map<Standing, int> counts;
  double seconds = 0;
  const auto add_case = [&](const std::string& name, std::string_view group, double taken, Standing standing,
                            const std::string& message, const std::string& details) {
    ++counts[standing];
    seconds += taken;
    cases += fmt::format("  <testcase name=\"{}\" classname=\"snag.{}\" time=\"{:.3f}\">\n", as_xml(name),
                         group, taken);
    // Undecided is an error, not a skip, so that no dashboard shows it as green.
    constexpr std::string_view tags[] = {"", "skipped", "error", "failure"};
    if (standing == Standing::expected) {
      cases += fmt::format("   <system-out>{}</system-out>\n", details);
    } else {
      // GitLab shows the body, and not the attribute.
      cases += fmt::format("   <{0} message=\"{1}\">{1}\n{2}</{0}>\n", tags[static_cast<int>(standing)],
                           as_xml(message), details);
    }
    cases += "  </testcase>\n";
  };
  for (const Result& result : report.results) {
    add_case(title_of(result), name_of(result.engine), result.covered.seconds, judge(result, report).standing,
             gist_with_sentence(result, report), details_of(result));
  }
  if (!report.finished || !report.missing_shards.empty())
    add_case("the whole run", "run", 0, Standing::undecided, tally_of(report), lines_as_xml(report.error));

  const int errors = counts[Standing::undecided], failures = counts[Standing::unexpected],
            skipped = counts[Standing::excused];
  // JUnit's schema allows no time zone.
  const std::string started = report.origin.started.substr(0, report.origin.started.find('Z'));
  const std::string timestamp = started.empty() ? "" : " timestamp=\"" + as_xml(started) + '"';
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      " <testsuite name=\"snag\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" "
      "time=\"{:.3f}\"{}>\n"
      "  <properties>{}</properties>\n{} </testsuite>\n</testsuites>\n",
      counts[Standing::expected] + errors + failures + skipped, failures, errors, skipped, seconds, timestamp,
      properties_of(report), cases);
}

}  // namespace snag::campaign
