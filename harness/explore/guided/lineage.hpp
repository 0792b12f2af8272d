// The guided search of one block: it keeps the executions that showed something, and varies them.
//
// Each feature has a count of the executions that showed it, and one of the quickest to do so as its *route*.
// To draw a plan, it picks a rare feature, follows the route as far as that, and goes on at random (Ecoffet
// et al., Go-Explore), or else changes the route a little (Wolff et al., RFF). So a bug that needs many lucky
// choices costs their sum and not their product, if each shows something on the way. Unlike RFF it mutates
// concrete schedules, which a seed can then spell out.
#pragma once

#include <memory>

#include "harness/explore/guided/features.hpp"
#include "harness/explore/plan.hpp"

namespace snag::sim {

class Lineage {
 public:
  struct Route {
    std::shared_ptr<const Plan> plan;  ///< For its scenario and settings.
    Moves moves;
  };

  explicit Lineage(std::uint64_t runs);

  /// After an execution of `plan`. `origin` is a lasting plan with the same scenario and settings, or null.
  void learn(const Plan& plan, std::shared_ptr<const Plan> origin, const Moves& made,
             const std::vector<Feature>& shown, Random& random);
  [[nodiscard]] bool is_empty() const { return by_kind_[Feature::value].empty(); }

  struct Goal {
    std::shared_ptr<const Route> route;
    std::size_t moves = 0;
  };
  /// A rare feature. There must be some.
  Goal draw_goal(Random& random);
  /// The routes of the rarest features, of each kind in turn.
  [[nodiscard]] std::vector<std::shared_ptr<const Route>> best_routes(std::size_t most) const;

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t executions = 0;  ///< 0 if it is empty.
    std::uint32_t last_execution = 0;
    std::uint16_t goal = 0;
    std::uint16_t moves = 0;  ///< As in its goal.
  };
  struct Known {
    Goal goal;
    std::uint32_t slot;
  };

  std::vector<Slot> slots_;
  std::array<std::vector<Known>, Feature::kinds> by_kind_;
  std::size_t most_of_a_kind_;
  std::uint32_t executions_ = 0;
};

/// Moves that lead to the goal or near it.
void mutate(const Lineage::Goal& goal, Random& random, Moves& lead);

}  // namespace snag::sim
