#include "harness/driver/cli/publisher.hpp"

#include <fmt/core.h>

#include "harness/core/results/problems.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/origin.hpp"
#include "harness/platform/clock.hpp"
#include "harness/platform/files.hpp"

namespace snag::cli {
namespace {

constexpr const char* previous_report = "previous-report.json";

bool has_results(const Path& file) {
  try {
    return !campaign::read_report(file).results.empty();
  } catch (const std::runtime_error&) {
    return std::filesystem::exists(file);  // It may be a later version's.
  }
}

}  // namespace

std::unique_ptr<FolderLock> claim_folder(CommonOptions& common, bool is_chosen) {
  const Path wanted = common.out_or_default();
  for (int number = 2;; ++number) {
    make_folder(common.out_or_default());
    if (auto lock = std::make_unique<FolderLock>(common.out_or_default()); !lock->is_anothers()) {
      if (number > 2)
        warn(fmt::format("another run is using {}, so this one writes to {}", wanted.string(),
                         common.out.string()));
      return lock;
    }
    if (is_chosen)
      throw std::runtime_error(
          fmt::format("another run is using {}: give each its own --out", wanted.string()));
    common.out = wanted / fmt::format("run-{}", number);
  }
}

Publisher::Publisher(const CommonOptions& common, campaign::Output& output)
    : output_(output), console_(common), last_{.seed = common.plan.seed, .origin = campaign::origin_now()} {}

void Publisher::take_baseline(const Triage& triage) {
  fails_only_on_new_ = triage.fails_only_on_new;
  if (triage.baseline.empty()) {
    if (fails_only_on_new_) throw std::runtime_error("--fail-on new needs a --baseline");
    return;
  }
  const Path file =
      std::filesystem::is_directory(triage.baseline) ? triage.baseline / "report.json" : triage.baseline;
  if (std::filesystem::exists(file)) baseline_ = campaign::read_report(file);
  const bool never_started = baseline_ ? baseline_->results.empty() : file.filename() == "report.json";
  if (const Path before = file.parent_path() / previous_report; never_started && has_results(before))
    baseline_ = campaign::read_report(before);
  if (!baseline_)
    warn("there is no baseline at " + file.string() + ", so no failure is marked as new or known");
}

void Publisher::withdraw() {
  // These steps need no room, so they work on a full disk too.
  std::error_code ignored;
  if (const Path file = output_.folder() / "report.json"; has_results(file))
    std::filesystem::rename(file, output_.folder() / previous_report, ignored);
  for (const char* name : {"junit.xml", "summary.md", "index.html"})
    std::filesystem::remove(output_.folder() / name, ignored);
  has_withdrawn_ = true;
  save(last_, true);
}

void Publisher::begin(campaign::Report& report) {
  report.origin = last_.origin;
  save(report, true);
  console_.begin(report);
}

void Publisher::update(campaign::Report& report) {
  save(report, false);
  console_.update(report);
}

int Publisher::end(campaign::Report& report) {
  save(report, true);
  console_.end(report);
  return exit_code(report);
}

void Publisher::abandon(const std::string& error) {
  last_.error = error;
  last_.finished = false;
  try {
    if (!has_withdrawn_) withdraw();
    output_.save_report(last_);
  } catch (const std::runtime_error&) {
    // The folder itself may be the trouble.
  }
}

void Publisher::save(campaign::Report& report, bool always) {
  constexpr double longest_unsaved = 5;
  report.origin.updated = campaign::utc_now();
  report.fails_only_on_new = fails_only_on_new_;
  if (baseline_) mark_known(report, *baseline_);
  if (!output_.save_failures(report) && !always && now() - saved_at_ < longest_unsaved) return;
  output_.save_report(report);
  last_ = report;
  saved_at_ = now();
}

}  // namespace snag::cli
