#pragma once

#include <cstdint>

#include "harness/core/random.hpp"
#include "harness/scenario/target.hpp"

namespace snag {

/// Scenarios come in sizes from 0 (two threads, a call or two each) to scenario_sizes - 1.
inline constexpr int scenario_sizes = 7;

/// Tighter or looser bounds than the target's; 0 keeps the target's.
struct ScenarioBounds {
  int threads = 0;
  int operations = 0;
};

/// Everything that generate() needs, and so what a seed holds of a scenario.
struct ScenarioRecipe {
  int size = 0;
  std::uint32_t seed = 0;
  ScenarioBounds bounds;
};

/// One of the target's fixed scenarios if it has any; empty for a free-form test.
Scenario generate(const Target& target, const ScenarioRecipe& recipe);

/// Every scenario with no prefix within the bounds (by default the fewest threads, and one call each),
/// which are filled in. Throws BadInput past `limit` of them.
std::vector<Scenario> enumerate(const Target& target, ScenarioBounds& bounds, std::size_t limit);

/// Whether the generator could have made it: roles are respected, and nothing sequential blocks.
bool is_legal(const Target& target, const Scenario& scenario);

}  // namespace snag
