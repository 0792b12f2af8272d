// Starvation needs an endless schedule, so this looks for one that can be repeated: a stretch that ends where
// it began, in which some call does not return. Only part of the state is compared, so a candidate is then
// replayed many times over before it is believed: 20,000 times if the stuck threads' own state repeats too,
// and otherwise, since they may be counting, for millions of steps. Under Settings::ignores_values only each
// thread's place in its code is compared, which finds cycles in which a ballot or a count keeps growing.
#pragma once

#include <unordered_map>
#include <vector>

#include "harness/scenario/target.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

class CycleSearch : public Strategy, public Observer {
 public:
  explicit CycleSearch(Execution& execution) : execution_(execution) {}

  /// `tracer`, if any, sees everything but the confirming laps.
  void start(Strategy& inner, const Target& target, Observer* tracer);

  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  [[nodiscard]] bool sees_every_step() const override { return true; }

  void on_event(trace::Event& event, const StoreTags& tags) override;
  void on_switch(const Thread& from, const Thread& to) override;
  [[nodiscard]] bool wants_plain_accesses() const override {
    return tracer_ && tracer_->wants_plain_accesses();
  }

 private:
  struct Answer {
    bool is_pick = false;
    std::uint32_t value = 0;
  };
  struct Moment {
    std::size_t answer = 0;  ///< The first one given after it.
    int same_before = -1;    ///< The last moment with the same state.
  };
  struct Lap {
    std::size_t begin = 0, end = 0, at = 0;
    std::uint64_t state = 0;
    int victim = -1;  ///< None if the claim is that some call returns.
    int steps = 0;
    int done = 0;
    std::uint64_t private_state = 0;
    bool may_count = false;
  };

  [[nodiscard]] std::uint64_t state(const Task& current) const;
  [[nodiscard]] int laps_wanted() const;
  void look_for_counting();
  void note_fairness(const Task* picked);
  bool find_lap(std::uint64_t state);
  Task* follow_lap(const SchedulingPoint& at);
  void drop_lap();
  [[noreturn]] void report_lap();

  Execution& execution_;
  Strategy* inner_ = nullptr;
  Observer* tracer_ = nullptr;
  bool claims_lock_freedom_ = false;
  std::size_t longest_search_ = 0;
  std::unordered_map<Address, std::uint64_t> values_;
  std::uint64_t memory_ = 0;  ///< A hash of values_.
  std::vector<Answer> answers_;
  std::vector<Moment> moments_;
  std::unordered_map<std::uint64_t, int> last_with_state_;
  std::vector<int> last_fair_;  ///< By thread: the last moment at which it stepped or could not.
  std::vector<int> called_at_;
  /// By thread. Without it, half of a lap of lock and unlock would look like the whole.
  std::vector<std::uint64_t> last_call_;
  int last_return_ = 0;
  int attempts_ = 0;
  std::optional<Lap> lap_;
};

}  // namespace snag::sim
