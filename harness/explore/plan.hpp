// All that names one execution, and its two written forms: a seed, and a repro file's choices.
#pragma once

#include <optional>
#include <string>

#include "harness/core/protocol.hpp"
#include "harness/core/seed.hpp"
#include "harness/explore/guided/follower.hpp"
#include "harness/explore/sampler.hpp"
#include "harness/explore/script.hpp"
#include "harness/scenario/generator.hpp"
#include "harness/sim/settings.hpp"

namespace snag::sim {

struct Plan {
  Settings settings;
  Scenario scenario;
  std::optional<ScenarioRecipe> recipe;  ///< A shorter way to say the scenario, if there is one.
  Draw draw;
  Moves lead;                    ///< Followed before `draw` takes over.
  std::optional<Script> script;  ///< In place of `draw`.
};

/// The settings that are the same in every execution. `options` include the target's own.
Settings base_settings(const Target& target, const SearchOptions& options);

std::string seed_of(const Target& target, const Plan& plan);
Plan read_seed(const Target& target, SeedReader& reader);

/// The plan must have a script.
StoredExecution store(const Target& target, const Plan& plan);
Plan load(const Target& target, const StoredExecution& stored);

}  // namespace snag::sim
