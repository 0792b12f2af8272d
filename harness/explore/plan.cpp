#include "harness/explore/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "harness/platform/fingerprint.hpp"
#include "harness/scenario/scenario_seed.hpp"

namespace snag::sim {
namespace {

enum class ScenarioForm { none, recipe, spelt_out };

constexpr int scenario_forms = 3;

void put_settings(SeedWriter& seed, const Target& target, const Settings& settings) {
  put_options(seed, settings.options, target.options);
  std::uint64_t flags = !settings.racy_sites.empty(), bit = 1;
  Settings::for_each_flag(settings, [&](const char*, bool flag) { flags |= std::uint64_t{flag} << bit++; });
  seed.put(flags);
  Settings::for_each_number(settings, [&](const char*, std::uint64_t number) { seed.put(number); });
  if (settings.racy_sites.empty()) return;
  seed.put(settings.racy_sites.size());
  for (const std::uint32_t number : {settings.late_sites, settings.late_from, settings.late_seed})
    seed.put(number);
  std::uint32_t last = 0;
  for (const std::uint32_t site : settings.racy_sites) seed.put(site - std::exchange(last, site));
}

Settings take_settings(SeedReader& seed, const Target& target) {
  Settings settings{take_options(seed, target.options)};
  const std::uint64_t flags = seed.take();
  int bit = 1;
  Settings::for_each_flag(settings, [&](const char*, bool& flag) { flag = flags >> bit++ & 1; });
  Settings::for_each_number(
      settings, [&]<class T>(const char*, T& number) { number = seed.take(std::numeric_limits<T>::max()); });
  if (!(flags & 1)) return settings;
  settings.racy_sites.resize(seed.take(seed.length()));
  settings.late_sites = seed.take(settings.racy_sites.size());
  settings.late_from = seed.take(UINT32_MAX);
  settings.late_seed = seed.take(UINT32_MAX);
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
  return {.options = options,
          .join_views = target.consistency != Consistency::sequential,
          .runs_on = !target.is_object(),
          .has_long_loops = target.is_program && target.expected.empty()};
}

std::string seed_of(const Target& target, const Plan& plan) {
  SeedWriter seed(Engine::sim);
  seed.put(short_hash(target.name));
  put_settings(seed, target, plan.settings);
  const ScenarioForm form = !target.is_object() ? ScenarioForm::none
                            : plan.recipe       ? ScenarioForm::recipe
                                                : ScenarioForm::spelt_out;
  seed.put(static_cast<int>(form) +
           scenario_forms * (plan.script ? schedulings : static_cast<int>(plan.draw.scheduling)));
  if (form == ScenarioForm::spelt_out) put_scenario(seed, plan.scenario);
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
    seed.put(plan.draw.steps);
    if (info_of(plan.draw.scheduling).needs_profile) seed.put(plan.draw.profile_seed);
    seed.put(plan.lead.size());
    for (const std::uint32_t move : plan.lead) seed.put(move);
  }
  return seed.word(build_fingerprint());
}

Plan read_seed(const Target& target, SeedReader& seed) {
  if (seed.take() != short_hash(target.name))
    throw BadInput(fmt::format("that seed is another target's, not {}'s", target.name));
  Plan plan{take_settings(seed, target)};
  const std::uint64_t head = seed.take(scenario_forms * (schedulings + 1) - 1);
  const auto form = static_cast<ScenarioForm>(head % scenario_forms);
  if (form == ScenarioForm::spelt_out) plan.scenario = take_scenario(seed, target);
  if (form == ScenarioForm::recipe) {
    const auto shape = static_cast<int>(seed.take(scenario_sizes * (max_scenario_threads + 1) - 1));
    const ScenarioBounds bounds{shape / scenario_sizes, static_cast<int>(seed.take(INT32_MAX))};
    plan.recipe = {shape % scenario_sizes, static_cast<std::uint32_t>(seed.take(UINT32_MAX)), bounds};
    plan.scenario = generate(target, *plan.recipe);
  }
  if (head / scenario_forms == schedulings) {
    plan.script = take_script(seed);
    return plan;
  }
  const std::uint64_t style = seed.take(1000);
  plan.draw = {static_cast<Scheduling>(head / scenario_forms), static_cast<Staleness>(style % stalenesses),
               static_cast<std::uint32_t>(style / stalenesses)};
  plan.draw.seed = seed.take(UINT32_MAX);
  plan.draw.steps = seed.take(UINT32_MAX);
  if (info_of(plan.draw.scheduling).needs_profile) plan.draw.profile_seed = seed.take(UINT32_MAX);
  plan.lead.resize(seed.take(seed.length()));
  for (std::uint32_t& move : plan.lead) move = seed.take(UINT32_MAX);
  return plan;
}

StoredExecution store(const Target& target, const Plan& plan) {
  StoredExecution stored{build_fingerprint(),      to_text(target, plan.scenario), {}, {},
                         plan.settings.racy_sites, to_text(*plan.script)};
  store_options(plan.settings.options, stored);
  const auto put = [&](const char* name, auto value) {
    stored.settings[name] = static_cast<std::int64_t>(value);
  };
  Settings::for_each_flag(plan.settings, put);
  Settings::for_each_number(plan.settings, put);
  if (plan.settings.late_sites > 0) {
    put("late_sites", plan.settings.late_sites);
    put("late_from", plan.settings.late_from);
  }
  return stored;
}

static Settings stored_settings(const StoredExecution& stored) {
  Settings settings{.options = stored_options(stored), .racy_sites = stored.racy_sites};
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
  take("late_sites", settings.late_sites);
  take("late_from", settings.late_from);
  if (settings.late_sites > settings.racy_sites.size())
    throw BadInput("it has more \"late_sites\" than racy sites");
  const auto late = settings.racy_sites.end() - settings.late_sites;
  std::sort(settings.racy_sites.begin(), late);
  std::sort(late, settings.racy_sites.end());
  return settings;
}

Plan load(const Target& target, const StoredExecution& stored) {
  Plan plan{.settings = stored_settings(stored), .script = parse_script(stored.choices)};
  if (target.is_object()) plan.scenario = parse_scenario(target, stored.scenario);
  return plan;
}

}  // namespace snag::sim
