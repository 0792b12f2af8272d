// An execution is a pure function of the suite, its settings and the answers that a Strategy gives.
#pragma once

#include <cstdint>
#include <span>
#include "harness/sim/sched/step.hpp"

namespace snag::sim {

/// A thread, as a strategy sees it.
struct Task {
  int id = 0;
  bool runnable = false;
  Step next;
  /// Where it is: which of its scenario's calls, and how many steps into that.
  std::uint32_t call = 0;
  std::uint32_t step = 0;
};

struct SchedulingPoint {
  std::span<Task* const> runnable;
  Task& current;       ///< The one that ran last. It may no longer be runnable.
  std::uint64_t step;  ///< Steps since there was more than one thread.

  /// What runs if nothing is chosen: the same thread, or else the next by number.
  [[nodiscard]] Task* by_default() const { return current.runnable ? &current : next_in_turn(); }
  [[nodiscard]] Task* next_in_turn() const {
    Task* next = runnable[0];
    const auto distance = [&](const Task* task) { return static_cast<unsigned>(task->id - current.id - 1); };
    for (Task* task : runnable) next = distance(task) < distance(next) ? task : next;
    return next;
  }
  [[nodiscard]] Task* find(int id) const {
    for (Task* task : runnable) {
      if (task->id == id) return task;
    }
    return nullptr;
  }
};

/// For every kind, 0 is the uneventful answer.
enum class Choice : std::uint8_t {
  read,       ///< Which store a read sees, from the newest back.
  placement,  ///< Which store a write follows, likewise.
  weak_cas,   ///< Whether it fails though the value matches.
  wake_up,    ///< Whether a wait ends for no reason.
  timeout,    ///< Whose time runs out now, if anyone's.
  waiter,     ///< Whom a notification wakes.
  reuse,      ///< Whether freed blocks are handed out again, or kept in quarantine.
  run_alone,  ///< Whether every other thread is frozen until this operation returns.
  user,       ///< snag::choose
};

enum class Spin {
  suspected,  ///< It keeps seeing the same values, and has been parked.
  proven,     ///< A turn of its loop left its registers and stack as they were, and changed nothing else.
};

/// Hears what the threads see, for a search that learns. It has no effect on the execution.
class Coverage {
 public:
  virtual ~Coverage() = default;
  /// After `task.next`, which saw or stored `value`. `written` is 0 but for atomics.
  virtual void on_step(const Task& task, std::uint64_t value, bool changes, std::uint64_t written) = 0;
  /// Plain accesses that only repeat the last one there are left out.
  virtual void on_plain_read(Site site, std::uint64_t value) = 0;
  virtual void on_plain_write(Site site) = 0;
};

class Strategy {
 public:
  virtual ~Strategy() = default;

  /// Who runs next. Null abandons the execution.
  Task* next(const SchedulingPoint& at) { return at.current.runnable && goes_on() ? &at.current : pick(at); }
  /// Spends one step of the last pick's burst, if any is left.
  bool goes_on() { return burst_ > 0 && burst_-- > 0; }

  virtual Task* pick(const SchedulingPoint& at) = 0;
  /// From 0 to count - 1, where count is at least 2.
  virtual std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) = 0;
  virtual void on_spin(const Task&, Spin) {}
  /// Whether to call pick() even when only one thread can run.
  [[nodiscard]] virtual bool sees_every_step() const { return false; }
  [[nodiscard]] Coverage* coverage() const { return coverage_; }

 protected:
  /// For this many more turns the picked thread runs, if it can, without pick() being asked.
  std::uint32_t burst_ = 0;
  Coverage* coverage_ = nullptr;
};

/// Gives the default answer to everything.
class Uneventful : public Strategy {
 public:
  Task* pick(const SchedulingPoint& at) override { return at.by_default(); }
  std::uint32_t choose(Choice, std::uint32_t, const Task&) override { return 0; }
};

}  // namespace snag::sim
