// `snag orders`
#include <fmt/core.h>

#include "harness/core/text.hpp"
#include "harness/driver/cli/preparation.hpp"
#include "harness/driver/cli/publisher.hpp"
#include "harness/driver/orders/formats.hpp"
#include "harness/driver/orders/search.hpp"

namespace snag::cli {
namespace {

void refuse_what_has_no_meaning(const CommonOptions& common, const RunOptions& options) {
  if (!common.engine.empty() && common.engine != "sim")
    throw std::runtime_error("only --engine sim can try other memory orders");
  if (common.plan.options.sequential_memory)
    throw std::runtime_error("--memory sc makes every order seq_cst, so it cannot tell which are needed");
  if (options.shard && options.shard->count > 1)
    throw std::runtime_error(
        "each choice of orders depends on the last, so --shard cannot split the search; name fewer targets "
        "in each job");
  if (!options.triage.baseline.empty() || options.triage.fails_only_on_new || !options.regressions.empty() ||
      !options.corpus.empty())
    warn("--baseline, --fail-on, --regressions and --corpus have no effect on `snag orders`");
}

void save_failures(orders::Advice& advice, campaign::Output& output) {
  output.save_failures(advice.as_written);
  const auto save = [&](campaign::Result& result, const std::string& tag) {
    campaign::Report report{.results = {result}};
    output.save_failures(report, tag);
    result = std::move(report.results.front());
  };
  for (campaign::Result& result : advice.beyond_help) save(result, ".seq_cst");
  int number = 0;
  for (auto& [site, found] : advice.sites) {
    for (orders::Counterexample& it : found.counterexamples)
      save(it.result, fmt::format(".weaker-{}", ++number));
  }
}

}  // namespace

int find_orders(CommonOptions common, RunOptions options) {
  refuse_what_has_no_meaning(common, options);
  campaign::Plan& plan = common.plan;
  plan.seed = seed_or_fresh(options);
  const std::unique_ptr<FolderLock> lock = claim_folder(common, !common.out.empty());
  campaign::Output output(common.out_or_default(), common.program);
  const Path saved = output.folder() / "orders.json";
  std::filesystem::remove(saved);  // Or it would stand as this run's, should this one fail.
  common.engine = "sim";
  plan.options.orders = OrderChoice{}.words();
  const std::vector<campaign::Result> targets = prepare_targets(common, options, output).targets;
  if (options.keep_suite) plan.suite = keep_copy(plan.suite, output);

  if (!common.json) fmt::print("Running with seed {}\n", plan.seed), std::fflush(stdout);
  orders::Advice advice = [&] {
    StatusLine status;
    return orders::find_least_orders(plan, targets,
                                     [&](const std::string& trial) { status.show("trying " + trial); });
  }();
  save_failures(advice, output);
  const std::string json = orders::advice_json(advice);
  write_atomically(saved, json);
  std::fputs((common.json ? json : orders::advice_text(advice)).c_str(), stdout);
  return orders::exit_code(advice);
}

}  // namespace snag::cli
