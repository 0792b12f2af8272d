// The scenarios that these engines run. An execution in which a call waits for ever costs them a process,
// so they prefer scenarios in which every call returns, whatever the schedule.
#pragma once

#include <optional>

#include "harness/engines/common/backend.hpp"
#include "harness/scenario/judge.hpp"

namespace snag::engines {

class ScenarioSource {
 public:
  /// Throws BadInput if `options.scenario` is malformed.
  ScenarioSource(const Target& target, const SearchOptions& options);

  /// Why the target has no scenarios to offer; empty if it may have.
  static std::string why_none(const Target& target);
  /// Why it has no long ones.
  static std::string why_no_soak(const Target& target);

  bool always_finishes(const Scenario& scenario);
  /// One that always finishes, unless many tries give none.
  Scenario draw(std::uint64_t seed, std::uint64_t number);
  /// Every scenario within the bounds, which are put into words.
  std::vector<Scenario> all(std::string& bounds);
  /// A scenario of about this many calls.
  [[nodiscard]] Scenario long_one(std::uint64_t seed, std::size_t calls) const;

 private:
  const Target& target_;
  const SearchOptions& options_;
  std::optional<Scenario> given_;
  Judge judge_;
};

/// Scenarios one cut simpler than this, the deepest cuts first. Not all are legal.
std::vector<Scenario> simpler_scenarios(const Target& target, const Scenario& scenario);

}  // namespace snag::engines
