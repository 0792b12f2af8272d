#pragma once

#include <cstdint>
#include <string>
#include <vector>
#include "harness/core/options.hpp"

namespace snag::sim {

/// With a scenario and a strategy's answers, all that an execution depends on.
struct Settings {
  SearchOptions options;  ///< Only those whose scope is `execution` are read.

  /// A call sees all that the calls which returned before it saw. Without that, stale reads make correct
  /// objects look wrong, so histories are judged only with it; with it, some races cannot happen.
  bool join_views = true;
  bool tight_calls = true;       ///< A call begins with its first step and returns with its last.
  bool merged_starts = true;     ///< A new thread's first step includes its first operation.
  bool freezes = false;          ///< A thread may be left to run alone: tests obstruction-freedom.
  bool looping = false;          ///< Threads repeat their calls, and a cycle is sought: tests starvation.
  bool proves_spins = false;     ///< Every loop is checked for Spin::proven.
  bool waits_out_spins = false;  ///< A spinning call that may block is given the whole step limit.
  bool stale_reads = true;       ///< Without them no store need be kept, which is quicker.

  std::uint32_t spins_before_parking = 1;
  std::uint32_t spurious = 0;  ///< The most spurious failures and wake-ups.
  std::uint32_t timeouts = 0;  ///< The most time-outs while other threads could run.

  std::vector<std::uint32_t> racy_sites;  ///< Sorted. Plain accesses here are steps.

  /// Seeds and repro files are written through these. A name here is a key in stored files.
  template <class Self, class Visit>
  static void for_each_flag(Self& self, Visit visit) {
    visit("join_views", self.join_views);
    visit("tight_calls", self.tight_calls);
    visit("merged_starts", self.merged_starts);
    visit("freezes", self.freezes);
    visit("looping", self.looping);
    visit("proves_spins", self.proves_spins);
    visit("patient", self.waits_out_spins);
    visit("stale_reads", self.stale_reads);
  }
  template <class Self, class Visit>
  static void for_each_number(Self& self, Visit visit) {
    visit("patience", self.spins_before_parking);
    visit("spurious", self.spurious);
    visit("timeouts", self.timeouts);
  }
};

}  // namespace snag::sim
