// Probabilistic concurrency testing (Burckhardt et al., 2010): threads get random priorities, the highest
// runs, and at `depth` random steps the running thread drops below all others. Departures: a thread that
// spins also drops, and a later drop goes lower than an earlier one.
#include <algorithm>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Pct final : public Sampler {
  void restart(const Draw& draw, const Profile&) override {
    priorities_.clear();
    lowest_ = 0;
    drops_.resize(draw.depth);
    for (std::uint64_t& step : drops_) step = 1 + random_.below(std::max(draw.steps, 1U));
    std::ranges::sort(drops_, std::greater());
  }

  Task* pick(const SchedulingPoint& at) override {
    if (!drops_.empty() && drops_.back() <= at.step) {
      drops_.pop_back();
      priority(at.current) = --lowest_;
    }
    Task* best = nullptr;
    std::int64_t highest = INT64_MIN;
    for (Task* task : at.runnable) {
      if (const std::int64_t own = priority(*task); own > highest) {
        highest = own;
        best = task;
      }
    }
    return best;
  }

  void on_spin(const Task& task, Spin) override { priority(task) = --lowest_; }

  std::int64_t& priority(const Task& task) {
    return priorities_.get(task.id, [&](int) { return static_cast<std::int64_t>(random_.next() >> 1); });
  }

  PerTask<std::int64_t> priorities_;
  std::vector<std::uint64_t> drops_;
  std::int64_t lowest_ = 0;
};

}  // namespace

SamplerInfo pct_sampler() {
  return {.make = make_sampler<Pct>,
          .draw_depth =
              [](Random& random) {
                return random.one_of({1U, 1U, 2U, 2U, 2U, 3U, 3U, 4U, 5U});
              },
          .needs_length = true};
}

}  // namespace snag::sim
