#pragma once

#include <map>

#include "harness/driver/cli/program_test.hpp"

namespace snag::cli {

class ProjectTest : public ProgramTest {
 protected:
  /// `snag run` on a suite that is built beside these tests.
  int run(const std::string& suite, const std::string& flags) {
    return shell("snag run --seed 1 --suite " + shell_quote(BUILT "/" + suite) + ' ' + flags);
  }

  /// "pass", "skipped", "unknown" or a failure's kind, for each target of the last run.
  [[nodiscard]] std::map<std::string, std::string> verdicts(
      const std::string& file = "snag-out/report.json") const {
    std::map<std::string, std::string> words;
    for (const campaign::Result& result : saved(file).results) {
      const bool passed = ('\n' + out).find("\npass     " + result.target.name + ' ') != std::string::npos;
      words[result.target.name] = !result.groups.empty()           ? name_of(result.groups[0].finding.kind)
                                  : !result.target.skipped.empty() ? "skipped"
                                  : passed                         ? "pass"
                                                                   : "unknown";
    }
    return words;
  }

  /// The terminal's text, without its line breaks.
  [[nodiscard]] std::string flowed() const {
    std::istringstream words(out);
    std::string text;
    for (std::string word; words >> word;) text += word + ' ';
    return text;
  }
};

using Verdicts = std::map<std::string, std::string>;

}  // namespace snag::cli
