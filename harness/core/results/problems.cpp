#include "harness/core/results/problems.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "harness/core/random.hpp"
#include "harness/core/results/verdict.hpp"

namespace snag::campaign {
namespace {

/// A race has two. Engines differ in their order, and in whether they repeat one that is both.
std::pair<std::string, std::string> sides_of(const std::string& place) {
  constexpr std::string_view between = " and ";
  const std::size_t split = place.find(between);
  if (split == std::string::npos) return {place, place};
  const std::string one = place.substr(0, split), other = place.substr(split + between.size());
  return {std::min(one, other), std::max(one, other)};
}

/// "function: source text", or nothing if the explanation has no text for that "file:line".
std::string code_at(const Explanation& explanation, std::string_view place) {
  std::string function, text;
  for (const ExplainedStep& step : explanation.steps) {
    if (short_place(step.file, step.line) != place) continue;
    text = explanation.source_line(step.file, step.line);
    if (static_cast<std::size_t>(step.call) < explanation.calls.size())
      function = explanation.calls[step.call].function;
  }
  for (const NamedStack& stack : explanation.stacks) {
    for (const Frame& frame : stack.frames) {
      if (short_place(frame.file, frame.line) != place) continue;
      text = explanation.source_line(frame.file, frame.line);
      function = frame.function;
    }
  }
  // A lambda may be named by its line, and a reformatting changes only spaces.
  std::erase_if(function, [](char c) { return c >= '0' && c <= '9'; });
  std::erase_if(text, [](char c) { return c == ' ' || c == '\t'; });
  return text.empty() ? "" : function + ": " + text;
}

/// The baseline's failures, and those that it remembered.
std::vector<GoneFailure> remembered_by(const Report& baseline) {
  std::vector<GoneFailure> all = baseline.gone;
  for (const Result& result : baseline.results) {
    for (const FailureGroup& group : result.groups) {
      all.push_back({result.target.name, group.finding.kind, group.finding.place, group.identity,
                     group.first_seen.empty() ? baseline.origin.started : group.first_seen,
                     baseline.origin.started});
    }
  }
  return all;
}

bool is_same(const GoneFailure& old, const std::string& target, Failure kind, const std::string& place,
             const std::string& identity) {
  return old.target == target && old.kind == kind &&
         (old.identity.empty() || identity.empty() ? sides_of(old.place) == sides_of(place)
                                                   : old.identity == identity);
}

}  // namespace

std::string identity_in(const Explanation& explanation, const std::string& place) {
  const std::string one = code_at(explanation, sides_of(place).first),
                    other = code_at(explanation, sides_of(place).second);
  return one.empty() || other.empty() ? "" : fmt::format("{:016x}", hash_text(one) + hash_text(other));
}

std::vector<Problem> problems_in(const Report& report) {
  std::vector<Problem> problems;
  for (const Result& result : report.results) {
    if (result.planted() || judge(result, report).verdict != Verdict::fail) continue;
    for (const FailureGroup& group : result.groups) {
      if (!result.counts(group)) continue;
      auto same = std::ranges::find_if(problems, [&](const Problem& it) {
        return it.result().target.name == result.target.name &&
               it.group().finding.kind == group.finding.kind &&
               sides_of(it.group().finding.place) == sides_of(group.finding.place);
      });
      (same == problems.end() ? problems.emplace_back() : *same).sightings.emplace_back(&result, &group);
    }
  }
  std::ranges::stable_sort(problems, {}, [](const Problem& it) { return it.group().known == true; });
  return problems;
}

void mark_known(Report& report, const Report& baseline) {
  const std::vector<GoneFailure> earlier = remembered_by(baseline);
  // Two lines of one function may read the same, and each old failure excuses only one of them.
  std::vector<const FailureGroup*> heirs(earlier.size());
  const auto inherit = [&](const std::string& target, FailureGroup& group, bool may_have_moved) {
    const auto place = sides_of(group.finding.place);
    auto old_place = may_have_moved ? std::nullopt : std::optional(place);
    for (std::size_t i = 0; i < earlier.size(); ++i) {
      if (!is_same(earlier[i], target, group.finding.kind, group.finding.place, group.identity) ||
          (heirs[i] && sides_of(heirs[i]->finding.place) != place) ||
          (old_place && *old_place != sides_of(earlier[i].place)))
        continue;
      old_place = sides_of(earlier[i].place);
      heirs[i] = &group;
      group.known = true;
      group.first_seen = std::min(group.first_seen, earlier[i].first_seen);
    }
  };
  for (const bool may_have_moved : {false, true}) {
    for (Result& result : report.results) {
      for (FailureGroup& group : result.groups) {
        if (!may_have_moved) group.known = false, group.first_seen = report.origin.started;
        if (group.known == false) inherit(result.target.name, group, may_have_moved);
      }
    }
  }
  // They are remembered, or a rare failure would be new each time that it came back.
  constexpr std::size_t most_remembered = 200;
  report.gone.clear();
  for (std::size_t i = earlier.size(); i-- > 0 && report.gone.size() < most_remembered;) {
    const GoneFailure& old = earlier[i];
    const auto is_planted = [&](const Result& it) { return it.target.name == old.target && it.planted(); };
    const auto is_listed = [&](const GoneFailure& it) {
      return is_same(it, old.target, old.kind, old.place, old.identity) &&
             sides_of(it.place) == sides_of(old.place);
    };
    if (!heirs[i] && std::ranges::none_of(report.results, is_planted) &&
        std::ranges::none_of(report.gone, is_listed))
      report.gone.push_back(old);
  }
  std::ranges::reverse(report.gone);
}

}  // namespace snag::campaign
