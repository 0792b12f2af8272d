// Phrases that the terminal and the written reports share. All are plain text.
#pragma once

#include "harness/core/results/report.hpp"
#include "harness/core/text.hpp"

namespace snag::campaign {

/// "0.25 s", "3 min 20 s", "6 h 0 min"
std::string duration_text(double seconds);
/// For suggesting the nearest name. Letter case is ignored.
std::size_t edit_distance(std::string_view from, std::string_view to);

/// The target, with the repro's name if it is a regression check.
std::string title_of(const Result& result);
/// "20,000 executions, 312 scenarios, about 4,100 distinct histories"
std::string coverage_of(const Result& result);
/// Of an exhaustive search that did not finish. Empty if there is no guess.
std::string work_left_of(const Result& result);
/// "data-race (ring.hpp:31), 12 times in 20,000 executions, new"
std::string cause_of(const FailureGroup& group, const Result& result);
/// "new", "known since 2024-03-01"
std::string age_of(const FailureGroup& group);
/// A line for each failure of the baseline that its target did not show.
std::vector<std::string> no_longer_seen(const Report& report);
/// The reason for the verdict, or else its first failure, or else its coverage.
std::string gist_of(const Result& result, const Report& report);
/// The same, followed by what went wrong in its first failure.
std::string gist_with_sentence(const Result& result, const Report& report);
/// One sentence on what may have passed unseen in the targets that passed; empty if they met nothing such.
std::string unseen_in(const Report& report);
/// "128 as expected, 1 unexpected"
std::string tally_of(const Report& report);
/// "seed 7, shard 2/4"
std::string settings_of(const Report& report);
/// The same, with the date and the commit.
std::string origin_of(const Report& report);

}  // namespace snag::campaign
