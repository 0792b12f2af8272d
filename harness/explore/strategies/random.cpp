// A random walk: any runnable thread is picked, and runs for up to 2^depth steps. At depth 0 that is one
// step, which is the classic uniform walk. Longer bursts reach the states in which one thread is far ahead.
#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class RandomWalk final : public Sampler {
  void restart(const Draw& draw, const Profile&) override { burst_mask_ = (1U << draw.depth % 32) - 1; }

  Task* pick(const SchedulingPoint& at) override {
    const std::uint64_t bits = random_.next();
    // Half the time bits are masked off, so that a single step stays likely at any depth.
    burst_ = bits & burst_mask_ & (bits >> 16 & 1 ? UINT32_MAX : bits >> 17);
    return at.runnable[(bits >> 32) * at.runnable.size() >> 32];
  }

  std::uint32_t burst_mask_ = 0;
};

}  // namespace

SamplerInfo random_sampler() {
  return {.make = make_sampler<RandomWalk>, .draw_depth = [](Random& random) {
            return random.one_of({0U, 2U, 2U, 3U, 3U, 4U, 4U, 5U});
          }};
}

}  // namespace snag::sim
