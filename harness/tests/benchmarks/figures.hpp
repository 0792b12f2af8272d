// What the benchmarks' files share.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <string>
#include <vector>

namespace snag {

inline double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// The work is another process's, so each benchmark runs once and gives its own time.
template <class... Run>
auto* add_benchmark(const std::string& name, Run... run) {
  return benchmark::RegisterBenchmark(name.c_str(), run...)
      ->UseManualTime()
      ->Iterations(1)
      ->Unit(benchmark::kMillisecond);
}

void register_programs();
void print_programs();
void register_shrinking();
void print_shrinking();

}  // namespace snag
