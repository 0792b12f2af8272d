// Everything that one run of `snag bench` learnt. Tables, files and the page are drawn from it alone.
#pragma once

#include <algorithm>
#include <map>
#include <set>

#include "harness/core/bench_messages.hpp"
#include "harness/driver/bench/statistics.hpp"

namespace snag::bench {

/// One repetition of one setting.
struct Sample {
  double throughput = 0;  ///< Acquisitions a second.
  double cpu = 0;         ///< Nanoseconds of CPU time for each, the work included.
  double jain = 1, least = 1;
  double p50 = 0, p99 = 0, p999 = 0, longest_wait = 0;
};

/// Of an equal share.
inline constexpr double starving_share = 0.05;
/// Figures this far apart are never called a tie.
inline constexpr double most_noise = 2;

struct Cell {
  std::vector<Sample> samples;
  bool stalled = false;  ///< The watchdog ended a measurement.

  [[nodiscard]] std::vector<double> all(double Sample::*figure) const {
    std::vector<double> values(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) values[i] = samples[i].*figure;
    return values;
  }
  [[nodiscard]] Estimate throughput() const { return estimate(all(&Sample::throughput)); }
  [[nodiscard]] double typical(double Sample::*figure) const { return median(all(figure)); }
  /// Of all the repetitions.
  [[nodiscard]] double longest_wait() const { return std::ranges::max(all(&Sample::longest_wait)); }
  /// In most repetitions, some thread got almost nothing.
  [[nodiscard]] bool starves() const { return typical(&Sample::least) < starving_share; }
  /// It would tie with everything, which is no merit.
  [[nodiscard]] bool is_too_noisy() const { return throughput().high > most_noise * throughput().mean; }
};

enum class Stress { not_run, pass, unknown, broken };

struct Contender {
  std::string name;
  std::string target;  ///< What to ask the worker for. The reference borrows another lock's.
  bool reference = false;
  bool planted = false;
  int max_threads = 0;
  bool shared = false;

  Stress stress = Stress::not_run;
  std::string why;  ///< The failure, or why there is no verdict.
  std::string seed;
  std::string replay;  ///< The command.

  std::vector<Modelled> modelled;
  std::map<Setting, Cell> cells;

  [[nodiscard]] bool can_run(const Setting& setting) const {
    return (max_threads == 0 || setting.threads <= max_threads) && (shared || setting.readers == 0);
  }
  /// Null unless the lock may be ranked at this setting.
  [[nodiscard]] const Cell* measured(const Setting& setting) const {
    const auto found = cells.find(setting);
    const bool usable = found != cells.end() && !found->second.stalled && !found->second.samples.empty();
    return usable && stress != Stress::broken ? &found->second : nullptr;
  }
};

struct Machine {
  std::string processor, system, compiler;
  int cores = 1;
};

struct Comparison {
  Machine machine;
  std::vector<Contender> locks;
  std::vector<Setting> settings;  ///< Without `uncontended`, which is always measured.
  double seconds_each = 0;
  std::vector<std::string> warnings;
  std::vector<std::string> regressions;
  std::string baseline_verdict;
};

/// As Google Benchmark knows it: "lock/mcs/threads:2/inside:20/outside:40/readers:0".
std::string benchmark_name(const std::string& lock, const Setting& setting);
/// "20 inside, 40 outside, 90% readers"
std::string workload_text(const Setting& setting);

/// The settings that have figures, in groups that differ only in their threads.
std::vector<std::vector<Setting>> workloads_of(const Comparison& comparison);
/// Of a workload's settings: the most threads that still have a core each, but at least two if possible.
Setting headline_setting(const std::vector<Setting>& workload, int cores);

struct Placing {
  const Contender* lock;
  const Cell* cell;
  /// Being tied is not transitive, so a rank is a range: as high and as low as the noise allows.
  int best_rank = 1, worst_rank = 1;
  std::vector<std::string> ties;  ///< The locks that cannot be told from it.
  bool is_ranked = true;  ///< False if the noise leaves no result: its own, or that round first place.
};
/// The locks that have figures at a setting, fastest first.
std::vector<Placing> ranking(const Comparison& comparison, const Setting& setting);

}  // namespace snag::bench
