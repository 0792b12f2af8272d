// Google Benchmark runs in `snag` and decides what is measured when; the suite's native worker does the
// measuring.
#pragma once

#include <memory>

#include "harness/driver/bench/comparison.hpp"
#include "harness/driver/campaign/worker.hpp"

namespace snag::bench {

struct SweepOptions {
  double seconds = 35;  ///< For all measurements together.
  double watchdog = 5;  ///< How long the threads may take to finish once told to stop.
  std::vector<std::string> benchmark_flags;
};

/// Google Benchmark's state is global, so a process has at most one.
class Sweep {
 public:
  /// Throws std::runtime_error for a flag that Google Benchmark does not accept.
  Sweep(campaign::Worker& worker, Comparison& comparison, const SweepOptions& options);
  ~Sweep();

  /// With --benchmark_list_tests, run() only prints names.
  [[nodiscard]] bool only_lists() const;
  /// With --benchmark_format, run() prints Google Benchmark's own report.
  [[nodiscard]] bool prints_itself() const;

  /// Fills the cells of every lock that is not broken, and returns Google Benchmark's JSON.
  std::string run();
  /// Measures one setting again, as many times as before, without touching the comparison's figures.
  Cell repeat(Contender& lock, const Setting& setting);

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

/// Fills in the lock's limit on threads and whether it has a reader's side.
void describe_lock(campaign::Worker& worker, Contender& lock);

}  // namespace snag::bench
