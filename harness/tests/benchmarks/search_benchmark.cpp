// speed/:  executions a second on one core, sim's random strategy beside Relacy's, and distinct histories a
// second. length/: the time of a step in short and in long executions. find/:   executions and time to the
// first failure of each planted bug, for each strategy and for Relacy. Each figure is the worker's own time
// for the search. The relacy engine's includes a fork for each request.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <map>
#include <set>

#include "harness/driver/campaign/worker.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
#include "harness/tests/benchmarks/figures.hpp"

namespace snag {
namespace {

using campaign::Worker;

constexpr std::uint64_t executions = 400 * block_size;
constexpr int seeds = 20;
constexpr double most_seconds_to_find = 1;
constexpr const char* workloads[] = {"treiber-stack", "ticket-lock", "spsc-ring", "michael-scott",
                                     "condition-buffer"};
constexpr const char* finders[] = {"auto", "random", "pct", "pos", "surw", "aba", "relacy"};
constexpr std::uint64_t recorded_executions = 40 * block_size;

std::map<std::string, std::vector<double>> rates;
struct Effort {
  double runs = 0, seconds = 0;
  int found = 0;
};
std::map<std::string, std::map<std::string, Effort>> efforts;

SearchSummary search(Worker& worker, const std::string& target, const SearchRequest& request) {
  return *worker.ask({.target = target, .search = request}, 600).search;
}

void record_rate(benchmark::State& state, const std::string& name, double seconds) {
  state.SetIterationTime(seconds);
  state.SetItemsProcessed(state.items_processed() + static_cast<std::int64_t>(executions));
  rates[name].push_back(executions / seconds);
}

void sim_speed(benchmark::State& state, const std::string& target) {
  Worker worker(BUILT "/search_workloads");
  for ([[maybe_unused]] auto _ : state) {
    const SearchSummary summary = search(worker, target,
                                         {.options = {.strategy = StrategyKind::random},
                                          .seed = rates[target].size(),
                                          .blocks = executions / block_size});
    if (summary.runs != executions) return state.SkipWithError("the workload failed");
    record_rate(state, target, summary.seconds);
  }
}

void relacy_speed(benchmark::State& state, const std::string& name) {
  for ([[maybe_unused]] auto _ : state) {
    std::FILE* peer = popen(fmt::format("'{}' {} {}", BUILT "/relacy_peer", name, executions).c_str(), "r");
    char line[64] = {};
    const bool answered = std::fgets(line, sizeof line, peer) != nullptr;
    if (pclose(peer) != 0 || !answered) return state.SkipWithError("the workload failed");
    record_rate(state, "relacy/" + name, std::atof(line));
  }
}

void step_cost(benchmark::State& state, const std::string& target) {
  Worker worker(BUILT "/search_workloads");
  for ([[maybe_unused]] auto _ : state) {
    const SearchSummary summary = search(
        worker, target, {.options = {.strategy = StrategyKind::random}, .blocks = UINT32_MAX, .seconds = 1});
    state.SetIterationTime(summary.seconds);
    state.counters["ns_per_step"] = 1e9 * summary.seconds / static_cast<double>(summary.steps);
  }
}

void find(benchmark::State& state, const std::string& target, const std::string& finder) {
  static Worker sim(CATALOGUE), relacy(CATALOGUE ".relacy");
  for ([[maybe_unused]] auto _ : state) {
    std::vector<double> runs, seconds;
    int found = 0;
    // Once more than half have missed, the median is known.
    for (std::uint64_t seed = 1; seed <= seeds && std::ssize(runs) - found <= seeds / 2; ++seed) {
      SearchRequest request{.seed = seed,
                            .blocks = UINT32_MAX,
                            .seconds = most_seconds_to_find,
                            .has_long_blocks = finder == "auto"};
      request.options.strategy = named<StrategyKind>(finder).value_or(StrategyKind::portfolio);
      const SearchSummary summary = search(finder == "relacy" ? relacy : sim, target, request);
      found += !summary.findings.empty() && summary.seconds < most_seconds_to_find;
      runs.push_back(static_cast<double>(summary.runs));
      seconds.push_back(summary.seconds);
    }
    const Effort effort = efforts[target][finder] = {median(runs), median(seconds), found};
    state.SetIterationTime(effort.seconds);
    state.counters["executions"] = effort.runs;
    state.counters["found"] = found;
  }
}

void register_all() {
  for (const std::string name : workloads) {
    add_benchmark("speed/relacy/" + name, relacy_speed, name)->Repetitions(5)->ReportAggregatesOnly();
    for (const std::string form : {"threads/", "object/"}) {
      add_benchmark(fmt::format("speed/{}{}", form, name), sim_speed, form + name)
          ->Repetitions(5)
          ->ReportAggregatesOnly();
    }
  }
  for (const std::string name : {"length/100", "length/10000", "length/1000000"})
    add_benchmark(name, step_cost, name);
  Worker relacy(CATALOGUE ".relacy");
  for (const TargetInfo& target : relacy.hello().targets) {
    for (const std::string finder : finders) {
      if (target.expected.empty() || (finder == "relacy" && !target.skipped.empty())) continue;
      add_benchmark(fmt::format("find/{}/{}", target.name, finder), find, target.name, finder);
    }
  }
}

void print_speeds() {
  if (rates.size() < 3 * std::size(workloads)) return;
  fmt::print(
      "\n| Executions a second | Relacy | sim, own threads | sim, object with its histories checked "
      "|\n|---|--:|--:|--:|\n");
  double threads_product = 1, object_product = 1;
  for (const std::string name : workloads) {
    const double peer = median(rates["relacy/" + name]), threads = median(rates["threads/" + name]),
                 object = median(rates["object/" + name]);
    fmt::print("| {} | {:.0f} | {:.0f} ({:.2f}x) | {:.0f} ({:.2f}x) |\n", name, peer, threads, threads / peer,
               object, object / peer);
    threads_product *= threads / peer;
    object_product *= object / peer;
  }
  const double root = 1.0 / std::size(workloads);
  fmt::print("| geometric mean | | {:.2f}x | {:.2f}x |\n", std::pow(threads_product, root),
             std::pow(object_product, root));
}

/// Among the first executions of a workload that records them.
template <class Run>
double distinct_histories(Run run) {
  const TemporaryFolder folder;
  const Path path = folder.path() / "histories";
  setenv("HISTORIES", path.c_str(), 1);
  run();
  std::ifstream file(path);
  return static_cast<double>(std::set<long long>(std::istream_iterator<long long>(file), {}).size());
}

void print_variety() {
  if (rates.size() < 3 * std::size(workloads)) return;
  fmt::print("\n| Distinct histories in {} executions (a second) | Relacy | sim |\n|---|--:|--:|\n",
             recorded_executions);
  for (const std::string name : workloads) {
    const double peer = distinct_histories([&] {
      const std::string command =
          fmt::format("'{}' {} {} >/dev/null", BUILT "/relacy_peer_recording", name, recorded_executions);
      Process({.words = {"sh", "-c", command}}).wait();
    });
    const double own = distinct_histories([&] {
      Worker worker(BUILT "/search_workloads_recording");
      search(worker, "threads/" + name,
             {.options = {.strategy = StrategyKind::random}, .blocks = recorded_executions / block_size});
    });
    const double peers_rate = peer * median(rates["relacy/" + name]) / recorded_executions,
                 own_rate = own * median(rates["threads/" + name]) / recorded_executions;
    fmt::print("| {} | {:.0f} ({:.0f}) | {:.0f} ({:.0f}, {:.2f}x) |\n", name, peer, peers_rate, own, own_rate,
               own_rate / peers_rate);
  }
}

void print_efforts() {
  if (efforts.empty()) return;
  fmt::print("\n| Executions (ms) | {} |\n|---|--:|--:|--:|--:|--:|--:|--:|\n", fmt::join(finders, " | "));
  double log_runs = 0, log_seconds = 0, furthest_behind = 0;
  int compared = 0, auto_misses = 0;
  for (auto& [target, row] : efforts) {
    fmt::print("| {} |", target);
    double fewest = INFINITY;
    for (const std::string finder : finders) {
      const auto effort = row.find(finder);
      if (effort == row.end()) {
        fmt::print(" - |");
        continue;
      }
      const auto [runs, seconds, found] = effort->second;
      fmt::print(" {}{:.0f} ({:.2f}) |", found > seeds / 2 ? "" : "over ", runs, 1000 * seconds);
      if (finder != "relacy" && found > seeds / 2) fewest = std::min(fewest, runs);
    }
    fmt::print("\n");
    if (!row.contains("auto")) continue;
    auto_misses += seeds - row["auto"].found;
    furthest_behind = std::max(furthest_behind, row["auto"].runs / fewest);
    if (!row.contains("relacy")) continue;
    ++compared;
    log_runs += std::log(row["relacy"].runs / row["auto"].runs);
    log_seconds += std::log(row["relacy"].seconds / row["auto"].seconds);
  }
  fmt::print(
      "\nauto missed {} times, and took at most {:.1f} times the executions of the best single strategy.\n",
      auto_misses, furthest_behind);
  if (compared == 0) return;
  fmt::print(
      "On the {} bugs that Relacy can see, it is {:.1f} times sooner in executions and "
      "{:.1f} in time.\n",
      compared, std::exp(log_runs / compared), std::exp(log_seconds / compared));
}

}  // namespace
}  // namespace snag

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  snag::register_all();
  snag::register_programs();
  snag::register_shrinking();
  benchmark::RunSpecifiedBenchmarks();
  snag::print_speeds();
  snag::print_variety();
  snag::print_programs();
  snag::print_efforts();
  snag::print_shrinking();
}
