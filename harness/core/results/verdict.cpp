#include "harness/core/results/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"

namespace snag::campaign {
namespace {

std::string expected_kinds(const Result& result) {
  std::string kinds;
  for (const Failure kind : result.target.expected)
    kinds += fmt::format("{}{}", kinds.empty() ? "" : " or ", name_of(kind));
  return kinds;
}

Judgement undecided(std::string reason) { return {Verdict::unknown, Standing::undecided, std::move(reason)}; }

// Something that did not happen here. It may have in another shard.
Judgement absent(Judgement whole, const Report& report) {
  if (report.shard.count > 1) {
    whole.standing = Standing::excused;
    whole.reason += " in this shard; `snag merge` decides";
  } else if (!report.missing_shards.empty()) {
    whole.standing = Standing::undecided;
    whole.reason += ", but shards are missing";
  } else {
    return whole;
  }
  if (whole.verdict == Verdict::pass) whole.verdict = Verdict::unknown;
  return whole;
}

bool found_by_another_engine(const Result& result, const Report& report) {
  return std::ranges::any_of(report.results, [&](const Result& other) {
    return other.target.name == result.target.name && other.regression.empty() && other.has_decisive();
  });
}

Judgement judge_missed(const Result& result, const Report& report) {
  const auto wrong =
      std::ranges::find_if(result.groups, [&](const auto& group) { return result.counts(group); });
  Judgement missed{Verdict::pass, Standing::unexpected,
                   fmt::format("the planted {} was not found", expected_kinds(result))};
  if (wrong != result.groups.end()) {
    missed.verdict = Verdict::fail;
    missed.reason =
        fmt::format("expected {}, but found only {}", expected_kinds(result), name_of(wrong->finding.kind));
  } else if (!result.groups.empty()) {
    missed = undecided("its only reports are in doubt: " + result.groups.front().finding.doubt);
  }
  // Only sim is held to finding every bug: on the others that is partly luck.
  if (report.all_engines && result.engine != Engine::sim && found_by_another_engine(result, report)) {
    return {Verdict::unknown, Standing::excused, missed.reason + " by this engine"};
  }
  constexpr double fair_seconds_for_slow = 300;
  if (result.target.slow && report.time > 0 && report.results.size() > 1 &&
      result.covered.seconds < fair_seconds_for_slow) {
    return {Verdict::unknown, Standing::excused,
            missed.reason + " in its share of the time; it is marked slow"};
  }
  return result.regression.empty() ? absent(missed, report) : missed;
}

// Why a search that found nothing is still no pass.
std::optional<Judgement> judge_coverage(const Result& result, const Report& report) {
  const SearchSummary& covered = result.covered;
  if (result.replayed) return std::nullopt;
  if (covered.complete.empty()) {
    if (result.exhaustive) {
      const std::string left = work_left_of(result);
      return undecided("the exhaustive search ran out of budget before it was complete" +
                       (left.empty() ? "" : "; " + left));
    }
    if (covered.concurrent_runs == 0)
      return undecided("no two threads ever competed, and nothing was chosen");
  }
  for (const auto& [operation, count] : covered.successes) {
    if (count == 0) return absent(undecided(fmt::format("`{}` never succeeded", operation)), report);
  }
  for (const auto& [claim, count] : covered.claim_tests) {
    if (count == 0)
      return absent(undecided(fmt::format("no execution could have refuted {}", claim)), report);
  }
  return std::nullopt;
}

std::string thinness_of(const Result& result) {
  constexpr std::uint64_t handful = 50;
  const SearchSummary& covered = result.covered;
  if (result.replayed || !covered.complete.empty() || covered.runs >= handful) return "";
  return "thin evidence: only " + counted(covered.runs, "execution") +
         (covered.steps < covered.runs
              ? ""
              : ", of about " + counted(covered.steps / covered.runs, "step") + " each");
}

Judgement judge_unfailed(const Result& result, const Report& report) {
  if (!result.target.skipped.empty()) {
    return {Verdict::unknown,
            report.all_engines || result.target.is_case ? Standing::excused : Standing::undecided,
            result.target.skipped};
  }
  if (result.unshared || (result.is_part && result.covered.runs == 0 && !result.covered.complete.empty()))
    return absent(undecided("it has no executions"), report);
  if (!result.covered.unknown.empty()) return undecided(result.covered.unknown);
  if (!result.finished) return undecided("the run stopped before this target was finished");
  if (result.covered.runs == 0 && result.covered.unfinished_steps > 0) {
    const std::string length = " after " + counted(result.covered.unfinished_steps, "step");
    const std::string& place = result.covered.unfinished_place;
    return undecided(fmt::format("no execution ended in time: one was dropped{}{}; give it more --time",
                                 result.engine == Engine::sim ? length : "",
                                 place.empty() ? "" : ", at " + place));
  }
  if (result.covered.runs == 0) return undecided("no execution ran within the budget");
  if (result.planted() && (!result.exhaustive || !result.covered.complete.empty()))
    return judge_missed(result, report);
  if (result.exhaustive && !report.missing_shards.empty()) return undecided("shards are missing");
  if (auto lacking = judge_coverage(result, report)) return *lacking;
  if (!report.missing_shards.empty()) return undecided("shards are missing");
  return {.reason = thinness_of(result)};
}

}  // namespace

Judgement judge(const Result& result, const Report& report) {
  Judgement judgement;
  if (result.has_decisive()) {
    judgement = {Verdict::fail, result.planted() ? Standing::expected : Standing::unexpected};
    const auto is_new = [&](const FailureGroup& group) {
      return result.counts(group) && group.known != true;
    };
    if (report.fails_only_on_new && !result.planted() && result.regression.empty() &&
        std::ranges::none_of(result.groups, is_new))
      judgement.standing = result.covered.unknown.empty() ? Standing::excused : Standing::undecided;
  } else {
    judgement = judge_unfailed(result, report);
    const auto counts = [&](const FailureGroup& group) { return result.counts(group); };
    if (std::ranges::any_of(result.groups, counts)) judgement.verdict = Verdict::fail;
  }
  if (judgement.standing != Standing::expected || result.replayed) return judgement;
  if (const auto outcome = result.unseen_outcome()) {
    Judgement unseen = absent(undecided(fmt::format("the outcome {} was never seen", *outcome)), report);
    if (judgement.verdict == Verdict::fail) unseen.verdict = Verdict::fail;
    return unseen;
  }
  return judgement;
}

bool is_all_skipped(const Report& report) {
  return !report.results.empty() && std::ranges::all_of(report.results, [](const Result& result) {
    return !result.target.skipped.empty() && result.groups.empty();
  });
}

int exit_code(const Report& report) {
  if (is_all_skipped(report) && report.results.front().target.is_case) return 3;
  Standing worst =
      report.finished && report.missing_shards.empty() ? Standing::expected : Standing::undecided;
  for (const Result& result : report.results) worst = std::max(worst, judge(result, report).standing);
  return worst == Standing::unexpected ? 1 : worst == Standing::undecided ? 3 : 0;
}

std::string_view word_for(Verdict verdict) {
  constexpr std::string_view words[] = {"pass", "fail", "unknown"};
  return words[static_cast<int>(verdict)];
}

std::string_view word_for(Standing standing) {
  constexpr std::string_view words[] = {"expected", "excused", "undecided", "unexpected"};
  return words[static_cast<int>(standing)];
}

std::string_view label_of(const Result& result, const Judgement& judgement) {
  switch (judgement.standing) {
    case Standing::expected:
      return result.planted() ? "found" : "pass";
    case Standing::unexpected:
      return result.planted() ? "MISSED" : "FAIL";
    case Standing::excused:
      if (!result.target.skipped.empty() || result.unshared) return "skipped";
      if (!result.planted() && result.has_decisive()) return "known";
      return result.planted() && !result.has_decisive() ? "missed" : "unknown";
    default:
      return "unknown";
  }
}

}  // namespace snag::campaign
