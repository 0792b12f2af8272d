// Loops that wait for ever, though something private changes on each turn, such as a random generator.
//
// While no atomic or lock changes, each polling thread's registers, stack and written memory are sampled at
// one site. A loop that ends by itself must be counting, so some word moves one way only from sample to
// sample. If none does, the loop is taken to be endless. Words are 32 bits, so that a counter shows beside
// other fields.
#pragma once

#include <map>
#include <vector>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

class DriftWatch {
 public:
  enum class Finding { too_early, counts, wanders };

  void on_write(Range bytes);
  /// `top` is the stack pointer of the code that polls.
  void on_poll(const Thread& thread, const cpu::CallerState& caller, Address top);
  /// Ends one sample and begins the next. After a finding the series starts again.
  Finding end_sample(std::span<Thread> threads);

  static constexpr int samples_in_series = 12;

 private:
  struct Trend {
    std::uint32_t last = 0;
    int samples = 0;
    bool has_risen = false, has_fallen = false;

    void add(std::uint32_t value);
  };
  struct Poller {
    Site site = 0;
    Address top = 0;
    bool is_sampled = false;
  };

  std::map<int, Poller> pollers_;
  std::map<Address, Trend> written_, private_;  ///< The latter are stacks and, by small numbers, registers.
  int samples_ = 0;
  bool is_working_ = false;  ///< It writes too much, or some thread runs without polling.
};

}  // namespace snag::sim
