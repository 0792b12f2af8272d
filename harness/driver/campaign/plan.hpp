#pragma once

#include "harness/core/results/report.hpp"
#include "harness/driver/campaign/suite.hpp"

namespace snag::campaign {

/// How to search, as the command line asked.
struct Plan {
  Suite suite;
  std::map<Engine, Hello> engines;  ///< Those that take part. sim may be here only to be handed failures.
  SearchOptions options;
  std::uint64_t seed = 0;
  std::uint64_t runs = 0;  ///< For each target; 0 if not given.
  double time = 0;         ///< In all; 0 if not given.
  int jobs = 1;
  Shard shard;
  bool keep_going = false;
  double shrink_seconds = 5;
  std::uint64_t shrink_effort = 1;
  double watchdog_seconds = 60;
  std::map<std::string, std::vector<std::string>> leads;  ///< By target: see SearchRequest.

  [[nodiscard]] bool is_guided(Engine engine) const {
    return engines.contains(engine) && engines.at(engine).is_guided &&
           (options.strategy == StrategyKind::portfolio || options.strategy == StrategyKind::guided);
  }
  [[nodiscard]] bool has_parts(Engine engine) const {
    return engines.contains(engine) && engines.at(engine).has_parts &&
           options.strategy == StrategyKind::exhaustive;
  }
  /// How long a worker may be silent over a request that should take `seconds`.
  [[nodiscard]] double longest_silence(double seconds) const {
    return 2 * seconds + watchdog_seconds + 4 * options.hang_seconds;
  }
};

/// When the search of one target stops, if it finds nothing. Zero is no limit.
struct Budget {
  std::uint64_t runs = 0;
  double seconds = 0;
  /// Lowers `runs` for a target with long executions, going by the first block. Unlike a time limit, it
  /// gives the same result on every machine.
  std::uint64_t steps = 0;
  /// Crashes and hangs after which to give up: each costs a process, and perhaps seconds.
  std::uint64_t lost_workers = 0;
};

Budget budget_for(const Result& result, const Plan& plan, std::size_t selected_targets);
/// Its share of --time, beside a usual target's.
double turns_of(const Result& result);

}  // namespace snag::campaign
