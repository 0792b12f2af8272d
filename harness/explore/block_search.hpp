// What the two ways of filling a block share: sampling, and the guided search.
#pragma once

#include "harness/explore/guided/features.hpp"
#include "harness/explore/portfolio.hpp"
#include "harness/explore/tally.hpp"

namespace snag::sim {

class BlockSearch {
 public:
  BlockSearch(Simulation& simulation, const SearchRequest& request, const Announce& announce);

  /// Nothing of earlier blocks is kept, but for the tally.
  void begin(std::uint64_t number, Block block);
  [[nodiscard]] bool has_one_scenario() const { return has_one_scenario_; }
  [[nodiscard]] std::uint64_t runs_so_far() const { return run - first_run_; }

  /// Draws the scenario of `plan`.
  void choose_scenario();
  /// A fixed scenario stands in for any.
  void choose_scenario(int size, std::uint32_t seed);
  void set_scenario(const Scenario& scenario);
  /// Draws all the rest of `plan`.
  void draw(bool has_profile);

  /// As run number `run`.
  Verdict execute(Plan& given, Features* features = nullptr);
  Verdict execute_for_profile();
  [[nodiscard]] bool must_stop() { return tally.is_done() || (run + 1 < end && tally.is_out_of_time()); }

  Simulation& simulation;
  const Target& target;
  const SearchRequest& request;
  Portfolio portfolio;
  Tally tally;
  Random random;
  Plan plan;
  std::uint64_t run = 0, end = 0;
  std::uint32_t steps = 0;  ///< How long the executions have been.

 private:
  template <class Execute>
  Verdict count(Plan& given, Execute execute);

  const Announce& announce_;
  std::optional<Scenario> fixed_;
  bool has_one_scenario_ = false;
  std::uint64_t first_run_ = 0;
  std::optional<SetUp> set_up_;  ///< Of the block's first quiet execution.
  bool has_eventful_set_ups_ = false;
  bool mixes_orders_ = false;
};

/// Each is false if the search is to stop. Guiding leaves the rest of a block whose executions are too long.
bool sample_block(BlockSearch& search);
bool guide_block(BlockSearch& search, std::uint64_t runs);

}  // namespace snag::sim
