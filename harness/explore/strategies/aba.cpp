// A random walk that holds a thread back just before a read-modify-write, until the others have changed that
// location and then changed it back. A compare-exchange then succeeds on what it saw long ago. A walk with no
// such aim must delay the right step, and end the delay at the right moment, both by luck.
#include <algorithm>
#include <cstring>
#include <optional>

#include "harness/explore/sampler.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {
namespace {

/// What the location of a thread's next step holds, if it can be read without a fault.
std::optional<Word> peek(const Task& task) {
  const Step& step = task.next;
  const Execution& execution = *static_cast<const Thread&>(task).execution;
  if (step.size > sizeof(Word) || step.object >= shadowed_end || !execution.process.protections.empty())
    return std::nullopt;
  Word value = 0;
  std::memcpy(&value, &at<char>(step.object), step.size);
  return value;
}

class Aba final : public Sampler {
  struct Hold {
    Address object = 0;  ///< 0 if the thread is free.
    std::uint32_t step = 0;
    bool has_changed = false;
    std::uint64_t began = 0;
    Word value = 0;
  };

  void restart(const Draw& draw, const Profile&) override {
    holds_.clear();
    rarity_ = 1U << draw.depth % 8;
    patience_ = random_.one_of({1U, 1U, 2U});
    longest_turn_ = random_.one_of({4U, 16U, 64U});
    turn_ = 0;
  }

  Task* pick(const SchedulingPoint& at) override {
    constexpr std::uint64_t longest_hold = 512;
    if (at.current.runnable) consider_holding(at.current, at.step);
    Task* free[max_threads];
    std::uint32_t count = 0;
    for (Task* task : at.runnable) {
      if (!is_held(*task)) {
        free[count++] = task;
      } else if (is_restored(*task) && random_.one_in(patience_)) {
        return release(*task);
      } else if (at.step - hold_of(*task).began > longest_hold) {
        return hold_less_often(), release(*task);
      }
    }
    if (count == 0) return release(*at.runnable[random_.below(at.runnable.size())]);
    if (turn_ > 0 && at.current.runnable && !is_held(at.current)) return --turn_, &at.current;
    turn_ = random_.below(longest_turn_);
    return free[random_.below(count)];
  }

  // It may be waiting for one that is held.
  void on_spin(const Task&, Spin) override { holds_.clear(); }

  void consider_holding(const Task& task, std::uint64_t now) {
    if (task.next.kind != Step::Kind::update || is_held(task) || !random_.one_in(rarity_)) return;
    if (const std::optional<Word> value = peek(task))
      hold_of(task) = {task.next.object, task.step, false, now, *value};
  }

  /// One that was the only thread left to run has gone on without being picked.
  bool is_held(const Task& task) {
    const Hold& hold = hold_of(task);
    return hold.object != 0 && hold.object == task.next.object && hold.step == task.step;
  }

  bool is_restored(const Task& task) {
    Hold& hold = hold_of(task);
    const bool is_same = peek(task) == hold.value;
    hold.has_changed |= !is_same;
    return hold.has_changed && is_same;
  }

  Task* release(Task& task) {
    hold_of(task).object = 0;
    turn_ = random_.below(2 * longest_turn_);
    return &task;
  }

  /// Or a thread that never waits could slow another to a crawl.
  void hold_less_often() { rarity_ = std::min(2 * rarity_, 1U << 20); }

  Hold& hold_of(const Task& task) {
    return holds_.get(task.id, [](int) { return Hold{}; });
  }

  PerTask<Hold> holds_;
  std::uint32_t rarity_ = 1, patience_ = 1, longest_turn_ = 1;
  std::uint32_t turn_ = 0;  ///< Steps left of the running thread's. The held are watched at each.
};

}  // namespace

SamplerInfo aba_sampler() {
  return {.make = make_sampler<Aba>,
          .draw_depth =
              [](Random& random) {
                return random.one_of({1U, 2U, 2U, 3U});
              },
          .needs_compare_exchange = true};
}

}  // namespace snag::sim
