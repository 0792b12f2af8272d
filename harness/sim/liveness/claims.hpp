// Invariants, and the progress claims that a single execution can break.
#pragma once

#include <vector>

#include <string>
#include "harness/sim/sched/scheduler.hpp"
#include "snag/detail/settings.hpp"

namespace snag::sim {

struct Invariant {
  const void* owner;
  std::string name;
  detail::Closure<bool> holds;
};

class Invariants : public Watcher {
 public:
  void add(Thread& thread, Invariant invariant);
  /// Checks them one last time.
  void remove(Thread& thread, const void* owner);
  void after_step(Thread& thread) override;

 private:
  std::vector<Invariant> watched_;
};

/// Call as a thread's call returns: it may have overtaken others.
void count_overtakes(const Thread& thread, std::uint64_t called_at_step);

/// Counts, for each call that claims a bound, the rounds in which every thread that could run took a step.
class RoundCounter : public Watcher {
 public:
  void reset() { calls_.clear(); }
  void begin_call(const Thread& thread);
  void after_step(Thread& thread) override;

 private:
  struct Call {
    std::vector<bool> stepped;
    int rounds = 0;
  };
  std::vector<Call> calls_;  ///< By thread.
  std::uint64_t spurious_events_ = 0;
};

}  // namespace snag::sim
