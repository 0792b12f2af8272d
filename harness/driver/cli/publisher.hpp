// Keeps the output folder and the terminal up to date.
#pragma once

#include "harness/driver/campaign/output.hpp"
#include "harness/driver/cli/console.hpp"
#include "harness/platform/folder_lock.hpp"

namespace snag::cli {

/// If another run has the folder, this one moves to a folder inside it. That is refused if the user chose it.
std::unique_ptr<FolderLock> claim_folder(CommonOptions& common, bool is_chosen);

class Publisher {
 public:
  Publisher(const CommonOptions& common, campaign::Output& output);

  /// Before withdraw(), since the baseline may be the report that it replaces.
  void take_baseline(const Triage& triage);
  /// Replaces the last run's report with one that says that this run has not started.
  void withdraw();
  void begin(campaign::Report& report);
  void update(campaign::Report& report);
  /// Returns the exit code.
  int end(campaign::Report& report);
  /// The report so far stands, with the error. It throws nothing, since that error is on its way.
  void abandon(const std::string& error);

 private:
  void save(campaign::Report& report, bool always);

  campaign::Output& output_;
  Console console_;
  bool fails_only_on_new_ = false;
  bool has_withdrawn_ = false;
  std::optional<campaign::Report> baseline_;
  campaign::Report last_;  ///< What the folder holds.
  double saved_at_ = 0;
};

}  // namespace snag::cli
