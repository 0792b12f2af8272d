#pragma once

#include "harness/core/results/report.hpp"

namespace snag::campaign {

/// Two targets may have the same.
std::string safe_file_name(std::string_view target);

/// The folder that --out names. Every file in it is replaced atomically.
class Output {
 public:
  /// `program` is how the user calls snag, for the replay commands.
  Output(Path folder, std::string program);

  [[nodiscard]] const Path& folder() const { return folder_; }
  [[nodiscard]] Path failures_folder() const { return folder_ / "failures"; }
  [[nodiscard]] Path suite_folder() const { return folder_ / "suite"; }
  [[nodiscard]] std::string replay_command(const Path& repro) const;

  /// Writes the files of each failure that is new or newly explained, and notes their paths in the report.
  /// True if there was any. `tag` goes into their names.
  bool save_failures(Report& report, std::string_view tag = "");
  /// report.json, junit.xml, summary.md and index.html.
  void save_report(const Report& report) const;

 private:
  Path folder_;
  std::string program_;
  std::map<std::string, std::shared_ptr<const Diagnosis>> saved_;
};

}  // namespace snag::campaign
