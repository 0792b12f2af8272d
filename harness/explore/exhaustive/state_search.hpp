// Depth-first search of every answer to every question, with an optional bound on preemptions.
//
// The partial-order reduction is by caching, as in CHESS: a state is named by the graph of what each thread
// has read from whom, not by the order in which that happened, and is expanded once. Unlike a reduction that
// skips states, it visits every one, so invariants are checked everywhere, and it stays sound under the
// bound.
#pragma once

#include <cstdint>
#include <vector>

#include "harness/sim/sched/strategy.hpp"

namespace snag::sim {

/// Equal for executions that can only go on in the same ways.
class StateName {
 public:
  virtual ~StateName() = default;
  [[nodiscard]] virtual std::uint64_t now() const = 0;
  virtual void on_answer(Choice kind, std::uint32_t value, const Task& by) = 0;
};

class StateSearch final : public Strategy {
 public:
  /// Without `state` there is no reduction. A negative bound is none. Unless the executions prove their
  /// spins, parking on suspicion leaves some out, and the search is only a good one.
  StateSearch(StateName* state, int most_preemptions, bool proves_spins)
      : state_(state), most_preemptions_(most_preemptions), proves_spins_(proves_spins) {}

  /// Begins the current path, again if need be.
  void start();
  /// Moves to the next path; false if there is none.
  bool advance();
  /// A guess, from 0 to 1.
  [[nodiscard]] double progress() const;
  /// Why some executions were left out; null if none were.
  [[nodiscard]] const char* gap() const { return gap_; }
  /// Where the loop is, if that is why.
  [[nodiscard]] const trace::Stack& loop() const { return loop_; }

  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  void on_spin(const Task& task, Spin spin) override;

 private:
  struct Branch {
    std::uint32_t count = 0;
    std::uint32_t taken = 0;
  };

  std::uint32_t branch(std::uint32_t count);
  [[nodiscard]] bool is_past_known_path() const { return depth_ == path_.size(); }
  bool is_first_visit(std::uint64_t state, int preemptions);
  void grow();

  StateName* state_;
  int most_preemptions_;
  bool proves_spins_;
  std::vector<Branch> path_;
  std::size_t depth_ = 0;
  int preemptions_ = 0;
  bool coasting_ = false;  ///< The rest of this execution is not branched on.
  const char* gap_ = nullptr;
  trace::Stack loop_;
  std::vector<std::uint64_t> visited_ = std::vector<std::uint64_t>(1024);
  std::size_t visited_count_ = 0;
};

}  // namespace snag::sim
