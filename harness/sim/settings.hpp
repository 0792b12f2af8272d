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
  bool tight_calls = true;        ///< A call begins with its first step and returns with its last.
  bool merged_starts = true;      ///< A new thread's first step includes its first operation.
  bool freezes = false;           ///< A thread may be left to run alone: tests obstruction-freedom.
  bool looping = false;           ///< Threads repeat their calls, and a cycle is sought: tests starvation.
  bool proves_spins = false;      ///< Every loop is checked for Spin::proven.
  bool waits_out_spins = false;   ///< A spinning call that may block is given the whole step limit.
  bool any_timeout = false;       ///< As under --stall unbounded.
  bool ends_long_waits = false;   ///< A wait beyond --stall may end early, to reach the code that handles it.
  bool keeps_pace = false;        ///< Time does not hurry: see VirtualTime.
  bool runs_on = false;           ///< With no --max-steps, progress may take any number of steps.
  bool has_long_loops = false;    ///< It was not written for snag, and may repeat itself millions of times.
  bool lingers = false;           ///< Threads that main leaves running get their turn before the end.
  bool ignores_values = false;    ///< A cycle may change the values of atomics.
  bool quiet_set_up = false;      ///< See set_up.hpp.
  bool stale_reads = true;        ///< Without them no store need be kept, which is quicker.
  bool reorders_seq_cst = false;  ///< The seq_cst order may differ from that of execution: see SeqCstOrder.
  /// Every atomic orders as an x86 move does, as if the compiler moved nothing. No seed holds it.
  bool keeps_program_order = false;

  std::uint32_t spins_before_parking = 1;
  std::uint32_t steps_before_timeout = 4096;  ///< What each thread gets before a long wait ends.
  std::uint32_t spurious = 0;                 ///< The most spurious failures and wake-ups.
  std::uint32_t timeouts = 0;                 ///< The most time-outs while other threads could run.

  /// Plain accesses here are steps. The last `late_sites` are so only after `late_from` concurrent steps,
  /// from where a random strategy gives way to a walk by `late_seed`. Both parts are sorted.
  std::vector<std::uint32_t> racy_sites;
  std::uint32_t late_sites = 0, late_from = 0, late_seed = 0;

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
    visit("any_timeout", self.any_timeout);
    visit("ends_long_waits", self.ends_long_waits);
    visit("keeps_pace", self.keeps_pace);
    visit("runs_on", self.runs_on);
    visit("has_long_loops", self.has_long_loops);
    visit("lingers", self.lingers);
    visit("ignores_values", self.ignores_values);
    visit("quiet_set_up", self.quiet_set_up);
    visit("reorders_seq_cst", self.reorders_seq_cst);
  }
  template <class Self, class Visit>
  static void for_each_number(Self& self, Visit visit) {
    visit("patience", self.spins_before_parking);
    visit("spurious", self.spurious);
    visit("timeouts", self.timeouts);
    visit("steps_before_timeout", self.steps_before_timeout);
  }
};

}  // namespace snag::sim
