// What an execution runs: a test's body, a suite's main(), or an object's scenario.
#pragma once

#include <span>
#include <vector>

#include "harness/scenario/caller.hpp"
#include "harness/sim/liveness/claims.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

class TargetProgram : public Program {
 public:
  explicit TargetProgram(const Target& target);

  void set_scenario(const Scenario& scenario) { recording_.assign(target_, scenario); }
  [[nodiscard]] const Recording& recording() const { return recording_; }
  /// Null until it has been built.
  [[nodiscard]] void* object() const { return object_; }

  /// Whether it is one of the scenario's threads, and not one that the object started.
  [[nodiscard]] bool runs_a_part(const Thread& thread) const {
    return std::cmp_less(thread.index, threads_.size()) && threads_[thread.index] == &thread;
  }

  /// Before each execution.
  void clear();
  void run(Thread& main) override;
  /// After one that came to rest: the calls still open are blocked.
  void mark_blocked();
  /// How many calls the scenario's other threads completed, if some operation bounds its overtakes.
  [[nodiscard]] int returns_beside(int thread_index) const;

 private:
  struct Part {
    TargetProgram* program;
    int index;
  };
  struct BoundInvariant {
    detail::Predicate holds;
    void* object;
  };

  void run_scenario(Thread& main);
  void run_calls(Thread& thread, Caller& caller, std::span<Record> records);
  void call(Thread& thread, Caller& caller, Record& record);
  void watch_invariants(Thread& main);

  const Target& target_;
  bool counts_overtakes_ = false;
  bool counts_rounds_ = false;
  Recording recording_;
  void* object_ = nullptr;
  std::uint64_t time_ = 0;
  std::uint64_t returned_ = 0;
  std::vector<Part> parts_;
  std::vector<Thread*> threads_;
  std::vector<BoundInvariant> invariants_;
  RoundCounter rounds_;
  std::vector<int> returns_;
};

}  // namespace snag::sim
