// A random walk. At depth 0 every runnable thread is equally likely at every step. At depth d the running
// thread goes on, except at one step in 2^d, so threads run in bursts.
#include "harness/strategies/sampler.hpp"

namespace snag::sim {
namespace {

class RandomWalk final : public Sampler {
  void restart(const Draw& draw, const Profile&) override { burst_mask_ = (std::uint64_t{1} << draw.depth % 32) - 1; }

  Task* pick(const Crossroads& at) override {
    const std::uint64_t bits = random_.next();
    if ((bits & burst_mask_) != 0 && at.current.runnable) return &at.current;
    return at.runnable[(bits >> 32) * at.runnable.size() >> 32];
  }

  std::uint64_t burst_mask_ = 0;
};

}  // namespace

std::unique_ptr<Sampler> make_random_walk() { return std::make_unique<RandomWalk>(); }

}  // namespace snag::sim
