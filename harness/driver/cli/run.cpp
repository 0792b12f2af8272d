// `snag list`, `snag run` and `snag merge`.
#include <fmt/core.h>

#include <algorithm>

#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/campaign.hpp"
#include "harness/driver/campaign/corpus.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/merge.hpp"
#include "harness/driver/campaign/replay.hpp"
#include "harness/driver/cli/cluster.hpp"
#include "harness/driver/cli/preparation.hpp"
#include "harness/driver/cli/publisher.hpp"
#include "harness/platform/process.hpp"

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
  common.plan.seed = seed_or_fresh(options);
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
  Prepared prepared = prepare_targets(common, options, output);
  std::vector<Result>& targets = prepared.targets;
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
  for (const Engine engine : prepared.engines) report.builds[engine] = plan.engines.at(engine).build;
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
