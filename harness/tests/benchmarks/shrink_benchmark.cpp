// shrink/: how small each planted bug becomes over ten seeds, how long that takes, and whether every result
// replays word for word. The time is the whole request's: it includes the explanation and the try under sc.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <map>

#include "harness/driver/campaign/worker.hpp"
#include "harness/tests/benchmarks/figures.hpp"

namespace snag {
namespace {

constexpr std::uint64_t seeds_for_each = 10;
constexpr int replays_of_each = 8, replays_in_a_process = 4;

using Samples = std::map<std::string, std::vector<double>>;
Samples all_samples;
int replays = 0, wrong_replays = 0;

ReplayReply replay(campaign::Worker& worker, const std::string& target, const ReplayRequest& request) {
  return *worker.ask({.target = target, .replay = request}, 600).replay;
}

/// Every word of the account must be the same, not just the verdict.
void check_replays(const std::string& target, const ReplayReply& shrunk) {
  const auto account = [](Explanation explanation) {
    explanation.seed.clear();
    return encode(Reply{.replay = ReplayReply{.explanation = std::move(explanation)}});
  };
  std::optional<campaign::Worker> worker;
  // Each replay of a cycle confirms it, which may take millions of steps.
  const int stride = shrunk.explanation.kind == Failure::starvation ? replays_of_each : 1;
  for (int i = 0; i < replays_of_each; i += stride, ++replays) {
    if (i % replays_in_a_process == 0) worker.emplace(CATALOGUE);
    wrong_replays += account(replay(*worker, target, {.stored = shrunk.stored}).explanation) !=
                     account(shrunk.explanation);
  }
}

void shrink(benchmark::State& state, const std::string& target) {
  for ([[maybe_unused]] auto _ : state) {
    Samples samples;
    const int wrong_before = wrong_replays;
    for (std::uint64_t seed = 1; seed <= seeds_for_each; ++seed) {
      const SearchRequest search{.seed = seed, .blocks = UINT32_MAX, .seconds = 60};
      const auto findings =
          campaign::Worker(CATALOGUE).ask({.target = target, .search = search}, 600).search->findings;
      if (findings.empty()) return state.SkipWithError("the bug was not found");
      // As in `snag run`, a new process does it, and so has the debug information to read first.
      campaign::Worker worker(CATALOGUE);
      worker.hello();
      const auto start = std::chrono::steady_clock::now();
      const ReplayReply shrunk = replay(worker, target, {.seed = findings.back().seed, .shrink_seconds = 5});
      const Explanation& result = shrunk.explanation;
      samples["seconds"].push_back(
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      if (result.kind != findings.back().kind || result.place != findings.back().place)
        return state.SkipWithError("it became another failure");
      samples["threads"].push_back(result.threads);
      samples["preemptions"].push_back(result.preemptions);
      if (!result.scenario.empty()) samples["operations"].push_back(result.operations);
      check_replays(target, shrunk);
    }
    state.SetIterationTime(median(samples["seconds"]));
    state.counters["wrong_replays"] = wrong_replays - wrong_before;
    for (const auto& [name, values] : samples) {
      if (name != "seconds") state.counters[name] = median(values);
      all_samples[name].insert(all_samples[name].end(), values.begin(), values.end());
    }
  }
}

}  // namespace

void register_shrinking() {
  campaign::Worker catalogue(CATALOGUE);
  for (const TargetInfo& target : catalogue.hello().targets) {
    if (!target.expected.empty() && !target.slow) add_benchmark("shrink/" + target.name, shrink, target.name);
  }
}

void print_shrinking() {
  if (replays == 0) return;
  fmt::print("\n| {} shrunk failures | Median | Most |\n|---|--:|--:|\n", all_samples["seconds"].size());
  for (const auto& [name, values] : all_samples)
    fmt::print("| {} | {:.3g} | {:.3g} |\n", name, median(values), std::ranges::max(values));
  fmt::print("\n{} of {} replays gave the same account.\n", replays - wrong_replays, replays);
}

}  // namespace snag
