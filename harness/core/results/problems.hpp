// What makes two failures the same, from one engine or night to the next.
#pragma once

#include "harness/core/results/report.hpp"

namespace snag::campaign {

/// See FailureGroup::identity.
std::string identity_in(const Explanation& explanation, const std::string& place);

/// One cause in one target, with each engine's sighting of it.
struct Problem {
  std::vector<std::pair<const Result*, const FailureGroup*>> sightings;

  [[nodiscard]] const Result& result() const { return *sightings.front().first; }
  [[nodiscard]] const FailureGroup& group() const { return *sightings.front().second; }
};
/// The failures that were not expected, new ones first.
std::vector<Problem> problems_in(const Report& report);

/// Marks each failure as new or known, and lists those that are no longer seen.
void mark_known(Report& report, const Report& baseline);

}  // namespace snag::campaign
