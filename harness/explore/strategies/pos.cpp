// Partial order sampling (Yuan et al., 2018): each pending step draws a priority and the highest runs. A step
// that conflicts with it draws again, so independent steps do not dilute the order of dependent ones.
#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Pos final : public Sampler {
  void restart(const Draw&, const Profile&) override { priorities_.clear(); }

  Task* pick(const SchedulingPoint& at) override {
    Task* best = at.runnable[0];
    std::uint64_t highest = 0;
    for (Task* task : at.runnable) {
      if (const std::uint64_t own = priority(*task); own > highest) {
        highest = own;
        best = task;
      }
    }
    for (const Task* task : at.runnable) {
      if (task == best || task->next.conflicts_with(best->next)) priority(*task) = random_.next();
    }
    return best;
  }

  std::uint64_t& priority(const Task& task) {
    return priorities_.get(task.id, [&](int) { return random_.next(); });
  }

  PerTask<std::uint64_t> priorities_;
};

}  // namespace

SamplerInfo pos_sampler() {
  return {.make = make_sampler<Pos>, .look_ahead = SamplerInfo::LookAhead::sometimes};
}

}  // namespace snag::sim
