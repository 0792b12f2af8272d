#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace snag::sim {

/// With a scenario and a strategy's answers, all that an execution depends on.
struct Settings {
  bool sequential_memory = false;  ///< Every atomic is seq_cst.
  bool tolerate_all_races = false;
  bool atomic_volatiles = false;
  bool leaks = false;

  /// A call sees all that the calls which returned before it saw. Without that, stale reads make correct
  /// objects look wrong, so histories are judged only with it; with it, some races cannot happen.
  bool join_views = true;
  bool tight_calls = true;    ///< A call begins with its first step and returns with its last.
  bool merged_starts = true;  ///< A new thread's first step includes its first operation.
  bool freezes = false;       ///< A thread may be left to run alone: tests obstruction-freedom.
  bool looping = false;       ///< Threads repeat their calls, and a cycle is sought: tests starvation.
  bool proves_spins = false;  ///< Every loop is checked for Spin::proven.
  bool patient = false;       ///< A spinning call that may block is given the whole step limit.
  bool stale_reads = true;    ///< Without them no store need be kept, which is quicker.

  std::uint32_t patience = 1;  ///< Repeated steps before a thread is parked.
  std::uint32_t spurious = 0;  ///< The most spurious failures and wake-ups.
  std::uint32_t timeouts = 0;  ///< The most time-outs while other threads could run.
  std::uint64_t max_steps = 10'000'000;

  std::vector<std::string> tolerated;
  std::vector<std::uint32_t> racy_sites;  ///< Sorted. Plain accesses here are steps.

  /// Seeds and repro files are written through these. Add at the end.
  template <class Self, class Visit>
  static void for_each_flag(Self& self, Visit visit) {
    visit("join_views", self.join_views);
    visit("tight_calls", self.tight_calls);
    visit("merged_starts", self.merged_starts);
    visit("sequential_memory", self.sequential_memory);
    visit("tolerate_all_races", self.tolerate_all_races);
    visit("atomic_volatiles", self.atomic_volatiles);
    visit("leaks", self.leaks);
    visit("freezes", self.freezes);
    visit("looping", self.looping);
    visit("proves_spins", self.proves_spins);
    visit("patient", self.patient);
    visit("stale_reads", self.stale_reads);
  }
  template <class Self, class Visit>
  static void for_each_number(Self& self, Visit visit) {
    visit("patience", self.patience);
    visit("spurious", self.spurious);
    visit("timeouts", self.timeouts);
    visit("max_steps", self.max_steps);
  }
};

}  // namespace snag::sim
