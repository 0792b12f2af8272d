// All that names one execution, and its two written forms: a seed, and a repro file's choices.
#pragma once

#include <optional>
#include <string>

#include "harness/model/protocol.hpp"
#include "harness/scenario/generator.hpp"
#include "harness/sim/settings.hpp"
#include "harness/strategies/sampler.hpp"
#include "harness/strategies/script.hpp"
#include "harness/worker/seed_word.hpp"

namespace snag::sim {

struct Plan {
  Settings settings;
  Scenario scenario;
  std::optional<ScenarioRecipe> recipe;  ///< A shorter way to say the scenario, if there is one.
  Draw draw;
  std::optional<Script> script;  ///< In place of `draw`.
};

/// The settings that the flags and the target fix for every execution.
Settings base_settings(const Target& target, const SearchOptions& options);
/// The flags that would give these settings.
SearchOptions options_for(const Settings& settings);

std::string seed_of(const Target& target, const Plan& plan);
Plan read_seed(const Target& target, SeedReader& reader);

/// The plan must have a script.
StoredExecution store(const Target& target, const Plan& plan);
Settings stored_settings(const StoredExecution& stored);
Plan load(const Target& target, const StoredExecution& stored);

}  // namespace snag::sim
