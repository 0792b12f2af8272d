// Selectively uniform random walk (Zhao et al., 2025). One location is chosen. Who touches it next is drawn
// in proportion to the accesses that a profile says each thread has left, which makes every order of those
// accesses about equally likely; the others are held back there. Elsewhere, threads run by random priorities.
// Departures: an unborn thread is drawn like any other, and at depth 1 every profiled location is chosen at
// once.
#include <algorithm>
#include <numeric>

#include "harness/explore/sampler.hpp"

namespace snag::sim {
namespace {

class Surw final : public Sampler {
  void restart(const Draw& draw, const Profile& profile) override {
    priorities_.clear();
    left_.clear();
    address_ = 0;
    everywhere_ = draw.depth == 1;
    std::uint32_t total = 0;
    for (const Profile::Location& location : profile.locations) total += location.total;
    std::int64_t ticket = random_.below(total);
    for (const Profile::Location& location : profile.locations) {
      if (!everywhere_ && (address_ != 0 || (ticket -= location.total) >= 0)) continue;
      address_ = location.address;
      left_.resize(std::max(left_.size(), location.accesses.size()));
      for (std::size_t id = 0; id < location.accesses.size(); ++id) left_[id] += location.accesses[id];
    }
    total_left_ = std::reduce(left_.begin(), left_.end());
    if (address_ == 0) address_ = UINTPTR_MAX;
    draw_intended();
  }

  Task* pick(const SchedulingPoint& at) override {
    std::uint64_t highest = 0;
    for (std::size_t i = 0; i < at.runnable.size() && intended_ < 0; ++i)
      highest = std::max(highest, ranked(priority(*at.runnable[i]), i));
    for (std::size_t i = 0; i < at.runnable.size() && intended_ >= 0; ++i) {
      const Task& task = *at.runnable[i];
      const std::uint64_t is_held = is_selected(task) & (task.id != intended_);
      highest = std::max(highest, ranked(priority(task), i) & (is_held - 1));
    }
    Task* best = highest != 0 ? at.runnable[index_in(highest)] : draw_among(at.runnable);
    priority(*best) = random_.next();
    if (total_left_ > 0 && is_selected(*best)) {
      if (left(best->id) > 0) --left_[best->id], --total_left_;
      draw_intended();
    }
    return best;
  }

  // It may be waiting for one of those held back.
  void on_spin(const Task& task, Spin) override {
    if (task.id == intended_) intended_ = -1;
  }

  [[nodiscard]] bool is_selected(const Task& task) const {
    return everywhere_ ? task.next.object != 0 : task.next.object == address_;
  }
  [[nodiscard]] std::uint32_t left(int id) const { return id < std::ssize(left_) ? left_[id] : 0; }

  void draw_intended() {
    intended_ = -1;
    for (std::int64_t ticket = random_.below(total_left_); total_left_ > 0 && ticket >= 0;)
      ticket -= left_[++intended_];
  }

  /// The intended thread cannot get there, and everyone else is held.
  Task* draw_among(std::span<Task* const> held) {
    std::uint32_t total = 0;
    for (const Task* task : held) total += std::max(left(task->id), 1U);
    std::int64_t ticket = random_.below(total);
    return *std::ranges::find_if(
        held, [&](const Task* task) { return (ticket -= std::max(left(task->id), 1U)) < 0; });
  }

  std::uint64_t& priority(const Task& task) {
    return priorities_.get(task.id, [&](int) { return random_.next(); });
  }

  PerTask<std::uint64_t> priorities_;
  std::vector<std::uint32_t> left_;
  std::uint32_t total_left_ = 0;
  std::uintptr_t address_ = 0;
  bool everywhere_ = false;
  int intended_ = -1;
};

}  // namespace

SamplerInfo surw_sampler() {
  return {.make = make_sampler<Surw>,
          .draw_depth = [](Random& random) { return random.one_in(4) ? 1U : 0U; },
          .needs_profile = true,
          .look_ahead = SamplerInfo::LookAhead::always};
}

}  // namespace snag::sim
