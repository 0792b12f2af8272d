#include "harness/search/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "harness/worker/worker.hpp"

namespace snag::sim {
namespace {

enum class ScenarioForm { none, recipe, spelt_out };

/// So that a seed is refused for any other target.
std::uint64_t name_check(const Target& target) { return hash_text(target.name) % 961; }

void put_settings(SeedWriter& seed, const Target& target, const Settings& settings) {
  const bool has_extras = settings.tolerated != target.tolerated || !settings.racy_sites.empty();
  std::uint64_t flags = has_extras, bit = 1;
  Settings::for_each_flag(settings, [&](const char*, bool flag) { flags |= std::uint64_t{flag} << bit++; });
  seed.put(flags);
  Settings shortened = settings;
  if (settings.max_steps == Settings{}.max_steps) shortened.max_steps = 0;
  Settings::for_each_number(shortened, [&](const char*, std::uint64_t number) { seed.put(number); });
  if (!has_extras) return;
  seed.put(settings.tolerated.size() - target.tolerated.size());
  for (std::size_t i = target.tolerated.size(); i < settings.tolerated.size(); ++i)
    seed.put(settings.tolerated[i]);
  seed.put(settings.racy_sites.size());
  std::uint32_t last = 0;
  for (const std::uint32_t site : settings.racy_sites) seed.put(site - std::exchange(last, site));
}

Settings take_settings(SeedReader& seed, const Target& target) {
  constexpr std::uint64_t most_items = 100'000;
  Settings settings{.tolerated = target.tolerated};
  const std::uint64_t flags = seed.take();
  int bit = 1;
  Settings::for_each_flag(settings, [&](const char*, bool& flag) { flag = flags >> bit++ & 1; });
  Settings::for_each_number(
      settings, [&]<class T>(const char*, T& number) { number = seed.take(std::numeric_limits<T>::max()); });
  if (settings.max_steps == 0) settings.max_steps = Settings{}.max_steps;
  if (!(flags & 1)) return settings;
  for (std::uint64_t count = seed.take(most_items); count > 0; --count)
    settings.tolerated.push_back(seed.take_text());
  settings.racy_sites.resize(seed.take(most_items));
  std::uint32_t last = 0;
  for (std::uint32_t& site : settings.racy_sites) site = last += seed.take(UINT32_MAX);
  return settings;
}

void put_script(SeedWriter& seed, const Script& script) {
  seed.put(script.size() - std::ranges::count(script, 0U));
  std::uint64_t zeros = 0;
  for (const std::uint32_t value : script) {
    if (value == 0 && ++zeros) continue;
    seed.put(std::exchange(zeros, 0));
    seed.put(value);
  }
}

Script take_script(SeedReader& seed) {
  constexpr std::uint64_t longest = 200'000'000;
  Script script;
  for (std::uint64_t count = seed.take(); count > 0; --count) {
    script.resize(script.size() + seed.take(longest - std::min<std::uint64_t>(longest, script.size())));
    script.push_back(seed.take(UINT32_MAX));
  }
  return script;
}

}  // namespace

Settings base_settings(const Target& target, const SearchOptions& options) {
  Settings settings{.sequential_memory = options.sequential_memory || target.sequential_memory,
                    .tolerate_all_races = options.tolerate_races || target.tolerate_all_races,
                    .atomic_volatiles = options.atomic_volatiles || target.atomic_volatiles,
                    .leaks = options.leaks || target.leaks,
                    .join_views = target.consistency != Consistency::sequential,
                    .max_steps = options.max_steps,
                    .tolerated = target.tolerated};
  settings.tolerated.insert(settings.tolerated.end(), options.tolerated.begin(), options.tolerated.end());
  return settings;
}

SearchOptions options_for(const Settings& settings) {
  return {.sequential_memory = settings.sequential_memory,
          .tolerate_races = settings.tolerate_all_races,
          .tolerated = settings.tolerated,
          .atomic_volatiles = settings.atomic_volatiles,
          .leaks = settings.leaks,
          .max_steps = settings.max_steps};
}

std::string seed_of(const Target& target, const Plan& plan) {
  SeedWriter seed(Engine::sim);
  seed.put(name_check(target));
  put_settings(seed, target, plan.settings);
  const ScenarioForm form = !target.is_object() ? ScenarioForm::none
                            : plan.recipe       ? ScenarioForm::recipe
                                                : ScenarioForm::spelt_out;
  seed.put(static_cast<int>(form) + 3 * (plan.script ? schedulings : static_cast<int>(plan.draw.scheduling)));
  if (form == ScenarioForm::spelt_out) seed.put(plan.scenario);
  if (form == ScenarioForm::recipe) {
    seed.put(plan.recipe->size + scenario_sizes * plan.recipe->bounds.threads);
    seed.put(plan.recipe->bounds.operations);
    seed.put(plan.recipe->seed);
  }
  if (plan.script) {
    put_script(seed, *plan.script);
  } else {
    seed.put(static_cast<int>(plan.draw.staleness) + stalenesses * plan.draw.depth);
    seed.put(plan.draw.seed);
    if (plan.draw.scheduling == Scheduling::pct) seed.put(plan.draw.steps);
    if (plan.draw.scheduling == Scheduling::surw) seed.put(plan.draw.profile_seed);
  }
  return seed.word(build_fingerprint());
}

Plan read_seed(const Target& target, SeedReader& seed) {
  if (seed.take() != name_check(target))
    throw BadInput(fmt::format("that seed is another target's, not {}'s", target.name));
  Plan plan{take_settings(seed, target)};
  const std::uint64_t head = seed.take(3 * schedulings + 2);
  const auto form = static_cast<ScenarioForm>(head % 3);
  if (form == ScenarioForm::spelt_out) plan.scenario = seed.take_scenario(target);
  if (form == ScenarioForm::recipe) {
    const auto shape = static_cast<int>(seed.take(scenario_sizes * (max_scenario_threads + 1) - 1));
    const ScenarioBounds bounds{shape / scenario_sizes, static_cast<int>(seed.take(INT32_MAX))};
    plan.recipe = {shape % scenario_sizes, static_cast<std::uint32_t>(seed.take(UINT32_MAX)), bounds};
    plan.scenario = generate(target, *plan.recipe);
  }
  if (head / 3 == schedulings) {
    plan.script = take_script(seed);
    return plan;
  }
  const std::uint64_t style = seed.take(1000);
  plan.draw = {static_cast<Scheduling>(head / 3), static_cast<Staleness>(style % stalenesses),
               static_cast<std::uint32_t>(style / stalenesses)};
  plan.draw.seed = seed.take(UINT32_MAX);
  if (plan.draw.scheduling == Scheduling::pct) plan.draw.steps = seed.take(UINT32_MAX);
  if (plan.draw.scheduling == Scheduling::surw) plan.draw.profile_seed = seed.take(UINT32_MAX);
  return plan;
}

StoredExecution store(const Target& target, const Plan& plan) {
  StoredExecution stored{build_fingerprint(),     to_text(target, plan.scenario), {},
                         plan.settings.tolerated, plan.settings.racy_sites,       to_text(*plan.script)};
  const auto put = [&](const char* name, auto value) {
    stored.settings[name] = static_cast<std::int64_t>(value);
  };
  Settings::for_each_flag(plan.settings, put);
  Settings::for_each_number(plan.settings, put);
  return stored;
}

Settings stored_settings(const StoredExecution& stored) {
  Settings settings{.tolerated = stored.tolerated, .racy_sites = stored.racy_sites};
  std::ranges::sort(settings.racy_sites);
  const auto take = [&]<class T>(const char* name, T& value) {
    const auto found = stored.settings.find(name);
    if (found == stored.settings.end()) return;
    if (found->second < 0 || static_cast<std::uint64_t>(found->second) > std::numeric_limits<T>::max()) {
      throw BadInput(fmt::format("the setting \"{}\" cannot be {}", name, found->second));
    }
    value = static_cast<T>(found->second);
  };
  Settings::for_each_flag(settings, take);
  Settings::for_each_number(settings, take);
  return settings;
}

Plan load(const Target& target, const StoredExecution& stored) {
  Plan plan{.settings = stored_settings(stored), .script = parse_script(stored.choices)};
  if (target.is_object()) plan.scenario = parse_scenario(target, stored.scenario);
  // A seed spells out only what the target does not tolerate by itself.
  if (plan.settings.tolerated.size() < target.tolerated.size()) plan.settings.tolerated = target.tolerated;
  return plan;
}

}  // namespace snag::sim
