// Holds some threads in step: they take turns in a fixed order, each for a fixed number of steps. The others
// run before them all or after them all. A random walk keeps such a rhythm for n turns once in 2^n tries.
#include <algorithm>
#include <utility>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Lockstep final : public Sampler {
  static constexpr std::uint64_t exact_turns = 1000;
  enum Rank { last, in_step, first };
  struct Role {
    Rank rank = in_step;
    std::uint32_t burst = 1;
    std::uint32_t next_burst = 1;  ///< Its first may differ, which sets its phase.
  };

  void restart(const Draw& draw, const Profile&) override {
    roles_.clear();
    usual_burst_ = std::max(draw.depth, 1U);
    bursts_differ_ = random_.one_in(4);
    phases_differ_ = random_.one_in(2);
    turns_ = 0;
  }

  Task* pick(const SchedulingPoint& at) override {
    const int after = turns_++ > 0 ? at.current.id : static_cast<int>(random_.below(4));
    const auto standing = [&](const Task* task) {
      return std::pair(role(*task).rank, ~static_cast<unsigned>(task->id - after - 1));
    };
    Task* next = *std::ranges::max_element(at.runnable, {}, standing);
    Role& own = role(*next);
    burst_ = std::exchange(own.next_burst, own.burst) - 1;
    // Threads that outbid each other end only when one gets ahead, so the rhythm may not last for ever.
    if (turns_ > exact_turns && random_.one_in(16)) burst_ += random_.below(2U << random_.below(12));
    return next;
  }

  // It may be waiting for one that is held back.
  void on_spin(const Task& task, Spin) override {
    if (role(task).rank == first || random_.one_in(4)) role(task).rank = last;
  }

  Role& role(const Task& task) {
    return roles_.get(task.id, [&](int id) {
      const Rank rank =
          id == 0 ? random_.one_of({first, first, in_step, last})
                  : random_.one_of({in_step, in_step, in_step, in_step, in_step, last, last, first});
      const std::uint32_t burst = bursts_differ_ ? 1 + random_.below(2 * usual_burst_) : usual_burst_;
      return Role{rank, burst, phases_differ_ ? 1 + random_.below(burst + 2) : burst};
    });
  }

  PerTask<Role> roles_;
  std::uint64_t turns_ = 0;
  std::uint32_t usual_burst_ = 1;
  bool bursts_differ_ = false, phases_differ_ = false;
};

}  // namespace

SamplerInfo lockstep_sampler() {
  return {.make = make_sampler<Lockstep>,
          .draw_depth =
              [](Random& random) {
                return random.one_of({1U, 1U, 2U, 2U, 2U, 3U, 3U, 3U, 4U, 4U, 5U, 6U, 7U, 8U});
              },
          .is_for_deep_bugs = true};
}

}  // namespace snag::sim
