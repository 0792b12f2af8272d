#include "harness/driver/campaign/output.hpp"

#include <fmt/core.h>

#include "harness/core/random.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/present/summaries/summaries.hpp"
#include "harness/present/terminal/failure_page.hpp"

namespace snag::campaign {
namespace {

// The same cause gets the same name on every night and in every shard.
std::string file_name_for(const Result& result, const Finding& finding) {
  const std::uint64_t hash = hash_text(fmt::format("{}\n{}\n{}\n{}", result.target.name, finding.place,
                                                   result.regression, finding.doubt.empty()));
  return fmt::format("{}.{}.{}.{:08x}", safe_file_name(result.target.name), name_of(result.engine),
                     name_of(finding.kind), hash >> 32);
}

}  // namespace

std::string safe_file_name(std::string_view target) {
  std::string name(target.substr(0, 80));
  for (char& c : name) {
    if (std::isalnum(static_cast<unsigned char>(c)) == 0) c = '-';
  }
  return name;
}

Output::Output(Path folder, std::string program) : folder_(std::move(folder)), program_(std::move(program)) {
  make_folder(folder_);
}

std::string Output::replay_command(const Path& repro) const {
  const Path unlike_a_flag = repro.native().starts_with('-') ? "." / repro : repro;
  return fmt::format("{} replay {}", shell_quote(program_), shell_quote(unlike_a_flag.string()));
}

bool Output::save_failures(Report& report, std::string_view tag) {
  bool wrote = false;
  for (Result& result : report.results) {
    for (FailureGroup& group : result.groups) {
      if (!group.diagnosis) continue;
      const Diagnosis& diagnosis = *group.diagnosis;
      const std::string stem = failures_folder() / (file_name_for(result, group.finding) + std::string(tag));
      group.repro = stem + ".repro.json";
      group.replay = replay_command(group.repro);
      group.page = stem + ".html";
      if (!diagnosis.explanation.history.empty()) group.history = stem + ".jsonl";
      if (diagnosis.observed) group.observed_page = stem + ".observed.html";
      if (diagnosis.observed && !diagnosis.observed->history.empty())
        group.observed_history = stem + ".observed.jsonl";
      if (saved_[stem] == group.diagnosis) continue;

      make_folder(failures_folder());
      Repro repro = diagnosis.repro;
      if (!repro.suite.empty()) {
        // A suite kept in this folder is still found after the folder is moved.
        const Path inside = path_inside(repro.suite, suite_folder());
        repro.suite = inside.empty() ? std::filesystem::absolute(repro.suite) : "../suite" / inside;
      }
      write_atomically(group.repro, repro_text(repro));
      write_atomically(group.page, report::failure_page(diagnosis.explanation, group.replay, true));
      if (!group.history.empty()) write_atomically(group.history, diagnosis.explanation.history);
      if (diagnosis.observed)
        write_atomically(group.observed_page, report::failure_page(*diagnosis.observed, group.replay, true));
      if (!group.observed_history.empty())
        write_atomically(group.observed_history, diagnosis.observed->history);
      saved_[stem] = group.diagnosis;
      wrote = true;
    }
  }
  return wrote;
}

void Output::save_report(const Report& report) const {
  write_atomically(folder_ / "report.json", report_json(report));
  write_atomically(folder_ / "junit.xml", junit_xml(report));
  write_atomically(folder_ / "summary.md", summary_markdown(report));
  write_atomically(folder_ / "index.html", index_page(report));
}

}  // namespace snag::campaign
