// Follows another strategy up to some step, and then walks at random. This is how the consequences of a rare
// tolerated race are explored: the way to it stays the same.
#pragma once

#include "harness/core/random.hpp"
#include "harness/sim/sched/strategy.hpp"

namespace snag::sim {

class Detour final : public Strategy {
 public:
  Detour& start(Strategy& inner, std::uint64_t from_step, std::uint64_t seed) {
    inner_ = &inner;
    from_step_ = from_step;
    random_ = Random(seed);
    return *this;
  }
  Task* pick(const SchedulingPoint& at) override {
    if (at.step < from_step_) return inner_->next(at);
    return at.current.runnable && random_.one_in(2) ? &at.current
                                                    : at.runnable[random_.below(at.runnable.size())];
  }
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override {
    return inner_->choose(kind, count, by);
  }
  void on_spin(const Task& task, Spin spin) override { inner_->on_spin(task, spin); }

 private:
  Strategy* inner_ = nullptr;
  std::uint64_t from_step_ = 0;
  Random random_;
};

}  // namespace snag::sim
