// Turns the simulator's events into what each step touched and what it waited for.
#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "harness/explore/exhaustive/touch.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {

using SizeClasses = std::bitset<Heap::size_classes>;

/// Steps are named by their places in a Path.
inline constexpr int no_step = -1;

struct StepEffects {
  std::vector<Touch> touches;
  std::vector<int> enablers;        ///< The steps without which it could not have begun.
  int source = no_step;             ///< The step whose store it read.
  std::optional<Word> overwritten;  ///< By its first touch.
  std::optional<Touch> blocked;     ///< What it found that it must wait for, at its end.
  bool is_special = false;          ///< It did something that a twin of its thread might not.
};

class StepReader : public Observer {
 public:
  /// A read that changed nothing, after which its thread has done nothing else.
  struct Poll {
    int step = no_step;
    Word value = 0;
    bool is_spurious = false;
    std::int32_t plain_countdown = 0;
  };

  /// Blocks of the `reused` sizes are handed out again, so the order of their allocations and frees matters.
  StepReader(Execution& execution, bool orders_calls, const SizeClasses& reused)
      : execution_(execution), orders_calls_(orders_calls), reused_(reused) {}

  void start_execution();
  /// Until the next, events belong to `step`. With no_step, the thread is alone.
  void start_step(int thread, int step);
  [[nodiscard]] StepEffects& effects() { return effects_; }
  [[nodiscard]] std::optional<Poll> poll() const;
  /// What the thread's next step waits for, if it is not its first.
  [[nodiscard]] int enabler_of(int thread) const { return enablers_[thread]; }
  /// Time, signals and the like bear on every step, and a graph has no way to say so.
  [[nodiscard]] bool has_met_global_state() const { return has_met_global_state_; }
  /// Whether an atomic with this order finds its location as the last step left it.
  [[nodiscard]] bool is_ordered(Order order) const {
    return execution_.sequential || (order == Order::seq_cst && !execution_.settings.reorders_seq_cst);
  }
  static int maker_of(const std::uint64_t tag) {
    return tag & made ? static_cast<int>(tag & ~made) : no_step;
  }

  void on_event(trace::Event& event, const StoreTags& tags) final;
  void on_hidden_access(const Thread& thread, Address address, std::uint64_t value, bool writes) final;
  void on_wake_up(const Thread& woken) final;

 private:
  static constexpr std::uint64_t made = std::uint64_t{1} << 63;  ///< In the tag of a store that a step made.

  void touch(Touch touch);
  void read_atomic(const trace::Event& event, const StoreTags& tags);
  void read_block(const trace::Event& event);
  void read_heap(const trace::Event& event);

  Execution& execution_;
  bool orders_calls_;
  SizeClasses reused_;
  int step_ = no_step;
  int thread_ = 0;
  StepEffects effects_;
  Poll poll_;
  bool has_met_global_state_ = false;
  std::vector<int> last_steps_ = std::vector<int>(max_threads), enablers_ = last_steps_;
};

}  // namespace snag::sim
