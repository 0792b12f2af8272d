// `snag list`, `snag run` and `snag merge`.
#include <fmt/core.h>

#include <algorithm>
#include <random>

#include <unistd.h>
#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/campaign.hpp"
#include "harness/driver/campaign/corpus.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/memory_limit.hpp"
#include "harness/driver/campaign/merge.hpp"
#include "harness/driver/campaign/replay.hpp"
#include "harness/driver/campaign/worker.hpp"
#include "harness/driver/cli/cluster.hpp"
#include "harness/driver/cli/publisher.hpp"
#include "harness/platform/process.hpp"
#include "harness/platform/resources.hpp"
#include "harness/toolchain/arguments.hpp"

namespace snag::cli {
namespace {

using namespace campaign;

void choose_shard_and_seed(CommonOptions& common, RunOptions& options) {
  if (!options.shard) {
    // A test inside a job array is not one of its shards, and would pass on whatever share it got.
    if (!common.is_for_program) options.shard = shard_from_environment();
    if (options.shard && common.out.empty())
      common.out = common.out_or_default() / fmt::format("shard-{}", options.shard->index);
  }
  common.plan.shard = options.shard.value_or(Shard{});
  if (options.shard && !options.seed) options.seed = seed_from_environment();
  if (common.plan.shard.count > 1 && !options.seed)
    warn("shards can be merged only if all are given the same --seed");
  common.plan.seed = options.seed ? *options.seed : std::random_device()();
}

// Leaves the patterns in options.words. The suite is kept, because the replay commands name it.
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

Suite keep_copy(const Suite& suite, const Output& output) {
  make_folder(output.suite_folder());
  const Path copy(output.suite_folder() / suite.executable(suite.first_engine()).filename());
  for (const Engine engine : all_engines) {
    if (suite.has(engine))
      copy_atomically(suite.file(engine), output.suite_folder() / suite.file(engine).filename());
  }
  return Suite(copy);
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

struct Regression {
  std::string name;
  Repro repro;
};

std::vector<Regression> choose_regressions(const Plan& plan, const RunOptions& options,
                                           const std::vector<Result>& targets) {
  std::vector<Regression> chosen;
  if (options.regressions.empty()) return chosen;
  std::uint64_t count = 0;
  for (const Path& file : repros_in(options.regressions)) {
    Repro repro = read_repro(file);
    const auto is_its_target = [&](const Result& result) { return result.target.name == repro.target; };
    if (!options.words.empty() && std::ranges::none_of(targets, is_its_target)) continue;
    if (count++ % plan.shard.count == plan.shard.index)
      chosen.push_back({file.lexically_relative(options.regressions), std::move(repro)});
  }
  return chosen;
}

Result check_regression(Plan plan, const Regression& regression) {
  plan.runs = 0;
  plan.time = 0;
  Result result{.target = {.name = regression.repro.target}, .engine = regression.repro.engine};
  try {
    result = campaign::replay(plan, regression.repro);
  } catch (const std::runtime_error& error) {
    result.covered.unknown = error.what();
    result.finished = true;
  } catch (const Interrupted&) {
  }
  result.regression = regression.name;
  return result;
}

/// An engine that cannot start costs only its own results, which are then those of the suite's first engine.
void describe_engine(Plan& plan, Engine engine, std::map<Engine, std::string>& troubles) {
  const Engine first = plan.suite.first_engine();
  try {
    plan.engines[engine] = plan.suite.describe(engine, plan.options);
  } catch (const DidNotStart& error) {
    if (engine == first) throw;
    plan.engines[engine] = plan.suite.describe(first, plan.options);
    plan.engines[engine].is_guided = false;
    troubles[engine] = error.what();
  }
}

/// Whatever goes wrong in `work`, an earlier run's report does not stand as this one's.
int publish(const CommonOptions& common, Output& output, const Triage& triage,
            const std::function<int(Publisher&)>& work) {
  Publisher publisher(common, output);
  try {
    publisher.take_baseline(triage);
    publisher.withdraw();
    return work(publisher);
  } catch (const std::exception& error) {
    publisher.abandon(error.what());
    throw;
  }
}

int search(CommonOptions& common, RunOptions& options, Output& output, Publisher& publisher) {
  Plan& plan = common.plan;
  if (!plan.options.input.empty()) plan.options.input = checked_input(plan.options.input);
  limit_workers_memory(options.max_memory > 0 ? options.max_memory : available_memory() / 10 * 9);
  build_sources(common, options, output);
  const std::vector<Engine> engines = choose_engines(common);
  std::map<Engine, std::string> troubles;
  for (const Engine engine : engines) describe_engine(plan, engine, troubles);
  if (!plan.engines.contains(Engine::sim) && plan.suite.has(Engine::sim))
    plan.engines[Engine::sim] = plan.suite.describe(Engine::sim, plan.options);
  for (const Engine engine : engines) require_options(plan.suite, plan.engines.at(engine), plan.options);
  std::vector<Result> targets = choose_targets(plan, engines, options.words);
  for (Result& target : targets) {
    if (troubles.contains(target.engine)) target.covered.unknown = troubles[target.engine];
  }
  if (!options.corpus.empty()) load_corpus(options.corpus, plan, targets, warn);
  const std::vector<Regression> regressions = choose_regressions(plan, options, targets);
  if (options.keep_suite) plan.suite = keep_copy(plan.suite, output);

  Report report{.seed = plan.seed,
                .shard = plan.shard,
                .is_shard = options.shard.has_value(),
                .options = plan.options,
                .runs = plan.runs,
                .time = plan.time,
                .keep_going = plan.keep_going,
                .all_engines = common.engine == "all",
                .results = targets};
  for (const Engine engine : engines) report.builds[engine] = plan.engines.at(engine).build;
  publisher.begin(report);

  const double start = now();
  for (const Regression& regression : regressions) {
    report.results.insert(report.results.end() - std::ssize(targets), check_regression(plan, regression));
    publisher.update(report);
  }
  if (plan.time > 0) plan.time = std::max(plan.time - (now() - start), plan.time / 2);

  const auto take = [&](std::vector<Result> results) {
    std::ranges::move(results, report.results.end() - std::ssize(targets));
  };
  take(run_campaign(plan, targets, [&](std::vector<Result> results) {
    take(std::move(results));
    publisher.update(report);
  }));
  report.finished = std::ranges::all_of(report.results, &Result::finished);
  if (!options.corpus.empty())
    save_corpus(options.corpus, plan, targets, std::span(report.results).last(targets.size()), warn);
  const int status = publisher.end(report);
  // By these words, CTest's gtest_discover_tests knows a skipped test from a failed one.
  if (common.is_for_program && !common.json && is_all_skipped(report))
    std::puts("[  SKIPPED ] snag had nothing to explore");
  return status;
}

}  // namespace

int list(const CommonOptions& common, const std::vector<std::string>& patterns) {
  const std::vector<TargetInfo> targets =
      select_targets(common.plan.suite.describe(common.one_engine()), patterns);
  if (common.json) {
    std::fputs(list_json(targets).c_str(), stdout);
  } else {
    for (const TargetInfo& target : targets) std::puts(printable(target.name).c_str());
  }
  return 0;
}

int run(CommonOptions common, RunOptions options) {
  const bool is_chosen = !common.out.empty() && !common.is_for_program;
  choose_shard_and_seed(common, options);
  common.plan.keep_going |= options.triage.fails_only_on_new;  // Or a known failure would hide a new one.
  const std::unique_ptr<FolderLock> lock = claim_folder(common, is_chosen);
  Output output(common.out_or_default(), common.program);
  return publish(common, output, options.triage,
                 [&](Publisher& publisher) { return search(common, options, output, publisher); });
}

int merge(CommonOptions common, const std::vector<Path>& folders, const Triage& triage, bool of_any_age) {
  const std::unique_ptr<FolderLock> lock = claim_folder(common, !common.out.empty());
  Output output(common.out_or_default(), common.program);
  refuse_to_overwrite(folders, output);
  return publish(common, output, triage, [&](Publisher& publisher) {
    Report report = merge_shards(folders, output, of_any_age);
    for (const Path& folder : folders) {
      if (!std::filesystem::is_regular_file(folder) && !std::filesystem::exists(folder / "report.json"))
        warn("there is no report.json in " + folder.string());
    }
    if (!report.missing_shards.empty() && common.json) warn(tally_of(report));
    return publisher.end(report);
  });
}

}  // namespace snag::cli
