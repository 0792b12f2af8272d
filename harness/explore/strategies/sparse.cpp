// A thread runs until it cannot, except at `depth` random steps. So, unlike PCT, where a thread that wakes
// may take over, an execution has no more preemptions than that. Shrinking uses it.
#include <algorithm>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Sparse final : public Sampler {
  void restart(const Draw& draw, const Profile&) override {
    preemptions_.resize(draw.depth);
    for (std::uint64_t& step : preemptions_) step = 1 + random_.below(std::max(draw.steps, 1U));
    std::ranges::sort(preemptions_, std::greater());
  }

  Task* pick(const SchedulingPoint& at) override {
    if (!at.current.runnable) return at.runnable[random_.below(at.runnable.size())];
    if (preemptions_.empty() || preemptions_.back() > at.step || at.runnable.size() == 1) return &at.current;
    preemptions_.pop_back();
    Task* other = at.runnable[random_.below(at.runnable.size() - 1)];
    return other == &at.current ? at.runnable.back() : other;
  }

  std::vector<std::uint64_t> preemptions_;
};

}  // namespace

std::unique_ptr<Sampler> make_sparse() { return std::make_unique<Sparse>(); }

}  // namespace snag::sim
