// What to try next: which size of scenario, which strategy, and how much of each kind of spurious event.
#pragma once

#include "harness/explore/plan.hpp"

namespace snag::sim {

class Portfolio {
 public:
  Portfolio(const Target& target, StrategyKind strategy);

  [[nodiscard]] static int scenario_size(std::uint64_t run, Random& random);
  [[nodiscard]] bool is_mixed() const { return strategy_ == StrategyKind::portfolio; }
  /// Whether each scenario's first execution must measure its length and profile.
  [[nodiscard]] bool needs_first_look() const;

  /// Sets the plan's draw and its varying settings. `steps` is how long its scenario's executions have been.
  void draw(Plan& plan, Random& random, std::uint32_t steps, bool has_profile) const;
  /// Turns off what would be wrong or useless for the target, and the search for cycles.
  void fit_to_target(Settings& settings) const;
  /// Only what follows its lead, whose moves need the settings to stay as they are.
  void draw_continuation(Plan& plan, Random& random, std::uint32_t steps) const;
  /// After draw(), for a target that mixes seq_cst with weaker orders.
  static void draw_reordering(Plan& plan, Random& random, std::uint32_t steps);
  /// For a looping execution.
  static void draw_for_cycles(Plan& plan, Random& random);
  /// The plain random walk from which a profile is taken.
  void draw_for_profile(Plan& plan, std::uint32_t seed) const;

  bool is_beginning = false;              ///< In the first block, which seeks shallow bugs.
  bool has_met_compare_exchange = false;  ///< In this block.

 private:
  void draw_scheduling(Draw& draw, Random& random, bool has_profile) const;

  const Target& target_;
  StrategyKind strategy_;
  bool seeks_cycles_ = false;
};

}  // namespace snag::sim
