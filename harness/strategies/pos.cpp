// Partial order sampling (Yuan et al., 2018): each pending step draws a priority and the highest runs. A step
// that conflicts with it draws again, so independent steps do not dilute the order of dependent ones.
#include "harness/strategies/sampler.hpp"

namespace snag::sim {
namespace {

class Pos final : public Sampler {
  void restart(const Draw&, const Profile&) override { priorities_.clear(); }

  Task* pick(const Crossroads& at) override {
    Task* best = at.runnable[0];
    std::uint64_t highest = 0;
    for (Task* task : at.runnable) {
      if (const std::uint64_t own = priority(*task); own > highest) {
        highest = own;
        best = task;
      }
    }
    for (const Task* task : at.runnable) {
      const bool conflicts =
          task->address == best->address && task->address != 0 && (task->writes || best->writes);
      if (task == best || conflicts) priority(*task) = random_.next();
    }
    return best;
  }

  std::uint64_t& priority(const Task& task) {
    return priorities_.get(task.id, [&](int) { return random_.next(); });
  }

  PerTask<std::uint64_t> priorities_;
};

}  // namespace

std::unique_ptr<Sampler> make_pos() { return std::make_unique<Pos>(); }

}  // namespace snag::sim
