#include "harness/driver/cli/preparation.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <random>

#include "harness/driver/campaign/memory_limit.hpp"
#include "harness/driver/campaign/worker.hpp"
#include "harness/driver/cli/console.hpp"
#include "harness/platform/resources.hpp"
#include "harness/toolchain/arguments.hpp"

namespace snag::cli {
namespace {

using namespace campaign;

// The suite is kept, because the replay commands name it.
void build_sources(CommonOptions& common, RunOptions& options, const Output& output) {
  BuildOptions building{
      .engine = common.engine, .flags = options.flags, .jobs = common.plan.jobs, .warns_of_leftovers = false};
  std::ranges::copy_if(options.words, std::back_inserter(building.sources), toolchain::is_source);
  std::erase_if(options.words, toolchain::is_source);
  if (building.sources.empty()) {
    if (!options.flags.empty())
      throw std::runtime_error("flags after -- are for the compiler, but no source file was given");
    return;
  }
  if (!common.plan.suite.path().empty()) throw std::runtime_error("give source files or --suite, not both");
  building.suite = output.suite_folder() / Path(building.sources.front()).stem();
  build(building);
  common.plan.suite = Suite(building.suite);
}

std::vector<Engine> choose_engines(const CommonOptions& common) {
  if (common.engine != "all") return {common.one_engine()};
  std::vector<Engine> engines;
  for (const Engine engine : all_engines) {
    if (engine == common.plan.suite.first_engine() || common.plan.suite.has(engine)) {
      engines.push_back(engine);
    } else {
      warn(fmt::format("the suite was not built for {}, which is left out", name_of(engine)));
    }
  }
  return engines;
}

std::vector<Result> choose_targets(const Plan& plan, const std::vector<Engine>& engines,
                                   const std::vector<std::string>& patterns) {
  std::vector<Result> chosen;
  std::string slow;
  for (const Engine engine : engines) {
    for (TargetInfo& target : select_targets(plan.engines.at(engine), patterns)) {
      if (!target.error.empty())
        throw std::runtime_error(
            fmt::format("{}:{}: {}: {}", target.file, target.line, target.name, target.error));
      if (target.slow && plan.time == 0 && std::ranges::count(patterns, target.name) == 0) {
        if (engine == engines.front()) slow += ' ' + target.name;
      } else {
        chosen.push_back({.target = std::move(target), .engine = engine});
      }
    }
  }
  if (slow.empty()) return chosen;
  const std::string message = "slow targets run only with --time, or when named in full:" + slow;
  if (chosen.empty()) throw std::runtime_error(message);
  warn(message);
  return chosen;
}

std::string checked_input(const Path& file) {
  if (::access(file.c_str(), R_OK) != 0)
    throw std::system_error(errno, std::generic_category(), "--stdin: cannot read " + file.string());
  if (!is_regular_file(file))
    throw std::runtime_error("--stdin: " + file.string() +
                             " is not a regular file, so it cannot be read again");
  return canonical(file);
}

/// An engine that cannot start costs only its own results, which are then those of the suite's first engine.
void describe_engine(Plan& plan, Engine engine, bool is_one_of_all, std::map<Engine, std::string>& troubles) {
  const Engine first = plan.suite.first_engine();
  try {
    plan.engines[engine] = plan.suite.describe(engine, plan.options);
  } catch (const std::runtime_error& error) {
    if (engine == first || !(is_one_of_all || dynamic_cast<const DidNotStart*>(&error))) throw;
    plan.engines[engine] = plan.suite.describe(first, plan.options);
    plan.engines[engine].is_guided = false;
    troubles[engine] = error.what();
  }
}

}  // namespace

Prepared prepare_targets(CommonOptions& common, RunOptions& options, const Output& output) {
  Plan& plan = common.plan;
  if (!plan.options.input.empty()) plan.options.input = checked_input(plan.options.input);
  limit_workers_memory(options.max_memory > 0 ? options.max_memory : available_memory() / 10 * 9);
  build_sources(common, options, output);
  const std::vector<Engine> engines = choose_engines(common);
  std::map<Engine, std::string> troubles;
  for (const Engine engine : engines) describe_engine(plan, engine, engines.size() > 1, troubles);
  if (!plan.engines.contains(Engine::sim) && plan.suite.has(Engine::sim))
    plan.engines[Engine::sim] = plan.suite.describe(Engine::sim, plan.options);
  for (const Engine engine : engines) require_options(plan.suite, plan.engines.at(engine), plan.options);
  std::vector<Result> targets = choose_targets(plan, engines, options.words);
  for (Result& target : targets) {
    if (troubles.contains(target.engine)) target.covered.unknown = troubles[target.engine];
  }
  return {engines, std::move(targets)};
}

std::uint64_t seed_or_fresh(const RunOptions& options) {
  return options.seed ? *options.seed : std::random_device()();
}

Suite keep_copy(const Suite& suite, const Output& output) {
  make_folder(output.suite_folder());
  const Path copy(output.suite_folder() / suite.executable(suite.first_engine()).filename());
  for (const Engine engine : all_engines) {
    if (suite.has(engine))
      copy_atomically(suite.file(engine), output.suite_folder() / suite.file(engine).filename());
  }
  return Suite(copy);
}

}  // namespace snag::cli
