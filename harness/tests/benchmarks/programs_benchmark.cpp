// bulk/: a trivial test beside much memory, a long set-up or a test framework.
// long/: a long execution under sim, beside one run of the same program under ThreadSanitizer.
#include <fmt/format.h>
#include <sched.h>
#include <sys/resource.h>

#include <map>

#include "harness/driver/campaign/worker.hpp"
#include "harness/platform/process.hpp"
#include "harness/tests/benchmarks/figures.hpp"

namespace snag {
namespace {

constexpr std::pair<const char*, const char*> bulks[] = {
    {"lean", "nothing"},
    {"statics", "16 MB of statics"},
    {"heap", "16 MB of heap"},
    {"table", "a map of 10,000 entries, built by `main`"},
    {"case", "GoogleTest"}};
std::map<std::string, std::vector<double>> execution_seconds;

void record_seconds(benchmark::State& state, const std::string& program, double seconds) {
  state.SetIterationTime(seconds);
  execution_seconds[program].push_back(seconds);
}

void program_speed(benchmark::State& state, const std::string& program) {
  campaign::Worker worker(BUILT "/" + program);
  const std::string target = worker.hello().targets.front().name;
  const SearchRequest request{
      .seed = execution_seconds[program].size(), .blocks = UINT32_MAX, .seconds = 2, .has_long_blocks = true};
  for ([[maybe_unused]] auto _ : state) {
    const SearchSummary summary = *worker.ask({.target = target, .search = request}, 600).search;
    if (!summary.findings.empty() || !summary.unknown.empty())
      return state.SkipWithError("the workload failed");
    record_seconds(state, program, summary.seconds / static_cast<double>(summary.runs));
  }
}

double childrens_cpu_seconds() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

// On one core, which is its best case: its threads then seldom contend.
void tsan_speed(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) {
    const double before = childrens_cpu_seconds();
    if (Process({.words = {"taskset", "-c", std::to_string(sched_getcpu()), BUILT "/long_run_tsan"}})
            .wait() != 0)
      return state.SkipWithError("the workload failed");
    record_seconds(state, "long_run_tsan", childrens_cpu_seconds() - before);
  }
}

}  // namespace

void register_programs() {
  const auto repeat = [](auto* benchmark) { benchmark->Repetitions(5)->ReportAggregatesOnly(); };
  for (const auto& [name, words] : bulks) {
    repeat(add_benchmark(fmt::format("bulk/{}", name), program_speed, fmt::format("bulk_{}", name))
               ->Unit(benchmark::kMicrosecond));
  }
  repeat(add_benchmark("long/sim", program_speed, "long_run"));
  repeat(add_benchmark("long/tsan", tsan_speed));
}

void print_programs() {
  if (execution_seconds.contains("bulk_lean")) {
    fmt::print("\n| A trivial test beside | Microseconds an execution | Times as long |\n|---|--:|--:|\n");
    for (const auto& [name, words] : bulks) {
      const std::vector<double>& seconds = execution_seconds[fmt::format("bulk_{}", name)];
      if (seconds.empty()) continue;
      fmt::print("| {} | {:.1f} | {:.1f} |\n", words, 1e6 * median(seconds),
                 median(seconds) / median(execution_seconds["bulk_lean"]));
    }
  }
  if (!execution_seconds.contains("long_run") || !execution_seconds.contains("long_run_tsan")) return;
  const double sim = median(execution_seconds["long_run"]), tsan = median(execution_seconds["long_run_tsan"]);
  fmt::print("\nA long execution takes {:.0f} ms under sim and {:.0f} ms under ThreadSanitizer: {:.2f}x.\n",
             1000 * sim, 1000 * tsan, tsan / sim);
}

}  // namespace snag
