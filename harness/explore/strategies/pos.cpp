// Partial order sampling (Yuan et al., 2018): each pending step draws a priority and the highest runs. A step
// that conflicts with it draws again, so independent steps do not dilute the order of dependent ones.
#include <algorithm>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Pos final : public Sampler {
  void restart(const Draw&, const Profile&) override { priorities_.clear(); }

  Task* pick(const SchedulingPoint& at) override {
    std::uint64_t highest = 0;
    for (std::size_t i = 0; i < at.runnable.size(); ++i)
      highest = std::max(highest, ranked(priority(*at.runnable[i]), i));
    Task* best = at.runnable[index_in(highest)];
    for (const Task* task : at.runnable) {
      std::uint64_t& own = priority(*task);
      const std::uint64_t redraws =
          -static_cast<std::uint64_t>((task == best) | task->next.conflicts_with(best->next));
      own ^= random_.next() & redraws;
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
