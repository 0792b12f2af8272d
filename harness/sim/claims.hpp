// Invariants, and the progress claims that a single execution can break.
#pragma once

#include <vector>

#include "harness/sim/machine.hpp"

namespace snag::sim {

void add_invariant(Invariant invariant);
/// Checks them one last time.
void remove_invariants(Thread& thread, const void* owner);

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
  std::uint64_t luck_ = 0;
};

}  // namespace snag::sim
