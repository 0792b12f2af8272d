#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

namespace snag::checkers {

// Thrown to abandon a search.
struct OutOfSteps {};
struct OutOfResources {
  const char* reason;
};

// The time and memory of one check, shared by its threads. A short check never makes a system call.
class Limits {
 public:
  using Watcher = std::function<bool(std::size_t ordered)>;

  Limits(double seconds, std::size_t max_memory, const Watcher* watcher = nullptr);

  // `ordered` is how many items of the part in hand have found a place.
  void poll(std::size_t ordered = 0);
  void note_passed(std::size_t items) { passed_ += items; }
  // Before an allocation that is too large to be noticed afterwards.
  void expect(std::size_t bytes) {
    if (bytes >= std::size_t{1} << 20) check_memory(bytes);
  }

 private:
  void check_memory(std::size_t more);

  double deadline_;
  std::size_t max_memory_;
  const Watcher* watcher_;
  std::atomic<std::size_t> passed_ = 0;
  std::atomic<double> next_memory_check_ = 0;
  std::atomic<std::size_t> ceiling_ = 0;  // Of resident memory. Set when memory is first looked at.
};

// One thread's share of the work. Counting steps, not time, keeps cores the same from run to run.
class Budget {
 public:
  static constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();

  explicit Budget(Limits& limits, std::int64_t steps = unlimited) : limits_(&limits), steps_(steps) {}

  void spend(std::size_t steps = 1) {
    steps_ -= static_cast<std::int64_t>(steps);
    if (steps_ < 0) throw OutOfSteps{};
    if ((since_poll_ += steps) >= 512) {
      since_poll_ = 0;
      limits_->poll(ordered_);
    }
  }
  void note_ordered(std::size_t items) { ordered_ = items; }
  void expect(std::size_t bytes) { limits_->expect(bytes); }
  Limits& limits() const { return *limits_; }
  std::int64_t steps_left() const { return steps_; }

 private:
  Limits* limits_;
  std::int64_t steps_;
  std::size_t since_poll_ = 0;
  std::size_t ordered_ = 0;
};

// Gives `work` at most `steps` of the budget. Nothing if those are too few.
template <class Work>
auto attempt(Budget& budget, std::int64_t steps, Work&& work) {
  const std::int64_t allowed = std::min(steps, budget.steps_left());
  Budget share(budget.limits(), allowed);
  std::optional<decltype(work(share))> result;
  try {
    result = work(share);
  } catch (const OutOfSteps&) {
    result.reset();
  }
  budget.spend(std::min(allowed - share.steps_left(), allowed + 1));
  return result;
}

}  // namespace snag::checkers
