// Runs batches in one child after another, and adds up what they leave.
#pragma once

#include <cmath>
#include <functional>

#include "harness/engines/common/crash_analysis.hpp"
#include "harness/engines/common/recipe.hpp"

namespace snag::engines {

/// One failing execution.
struct Sighting {
  Explanation explanation;
  Recipe recipe;
  std::uint64_t run = 0;
  std::string doubt;
};

class Session {
 public:
  /// Returns whether to go on.
  using OnFailure = std::function<bool(Sighting)>;

  Session(const Target& target, const SearchOptions& options);

  /// Returns whether all of them were run.
  bool run(std::span<const Batch> batches, const OnFailure& on_failure);
  /// Runs one execution exactly as the recipe says, and explains it whatever its verdict.
  Explanation trace(const Recipe& recipe, bool trap);

  SearchSummary summary;       ///< Without findings, which are the caller's to keep.
  double deadline = HUGE_VAL;  ///< No execution begins after it.
  CutOff cut_off;              ///< An execution that is cut off is not counted.
  double usual_seconds = 0;    ///< Of the executions that ended before this session, if any did.
  std::uint64_t most_runs = UINT64_MAX;
  bool repeat_doubts = false;  ///< A report in doubt is otherwise heard only once.

 private:
  void add_up(const SharedRecord& shared_record, const Remains& remains);
  void doubt_dropped_execution(SharedRecord& shared_record, const Remains& remains);
  bool report(SharedRecord& shared_record, const Remains& remains, const OnFailure& on_failure);
  [[nodiscard]] Sighting sight(SharedRecord& shared_record, const Remains& remains,
                               Explanation explanation) const;

  SearchOptions options_;  ///< As the user gave them.
  Job job_;
  double began_ = now();
};

}  // namespace snag::engines
