// After a few random steps, repeats one short pattern of bursts for ever. A deterministic program under a
// periodic schedule must fall into a cycle, which a random walk seldom closes; so this is how starvation is
// sought.
#include <array>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Periodic final : public Sampler {
  struct Burst {
    std::uint32_t steps = 0;
    bool until_next_call = false;  ///< It ends early if the thread begins a call.
  };

  void restart(const Draw& draw, const Profile&) override {
    lead_in_ = random_.below(24);
    period_ = 2 + draw.depth % (bursts_.size() - 1);
    for (Burst& burst : bursts_) burst = {1 + random_.below(random_.one_in(2) ? 3 : 12), random_.one_in(8)};
    at_ = left_ = 0;
  }

  Task* pick(const SchedulingPoint& at) override {
    if (lead_in_ > 0) return --lead_in_, at.runnable[random_.below(at.runnable.size())];
    const bool is_over =
        left_ == 0 || !at.current.runnable || (bursts_[at_].until_next_call && at.current.step == 1);
    if (!is_over) return --left_, &at.current;
    at_ = (at_ + 1) % period_;
    left_ = bursts_[at_].steps - 1;
    return at.next_in_turn();
  }

  std::array<Burst, 6> bursts_;
  std::uint32_t lead_in_ = 0, period_ = 2, at_ = 0, left_ = 0;
};

}  // namespace

SamplerInfo periodic_sampler() { return {.make = make_sampler<Periodic>}; }

}  // namespace snag::sim
