// Stays as near to an earlier execution as a changed scenario allows: of the runnable threads, the one whose
// step came first that time runs. With noise it strays a little, to search the neighbourhood.
#pragma once

#include <utility>

#include "harness/explore/sampler.hpp"
#include "harness/explore/script.hpp"

namespace snag::sim {

class Guided final : public Strategy {
 public:
  explicit Guided(const Guide& guide);
  /// About `strays` picks and choices will be made at random.
  void start(std::uint64_t seed, std::uint32_t strays);

  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  void on_spin(const Task& task, Spin) override { demotion(task) = ++last_demotion_; }

 private:
  std::size_t rank(const Task& task);
  std::size_t& demotion(const Task& task) {
    return demotions_.get(task.id, [](int) { return 0; });
  }
  bool strays() { return strays_ > 0 && random_.below(ranks_.size() + 2) < strays_; }

  std::vector<std::pair<Position, std::size_t>> ranks_;  ///< Sorted.
  std::vector<Guide::Answer> answers_;
  Ordinals ordinals_;
  PerTask<std::size_t> demotions_;
  std::size_t last_demotion_ = 0;
  Random random_;
  std::uint32_t strays_ = 0;
  int favourite_ = -1;
  std::uint32_t favoured_steps_ = 0;
};

}  // namespace snag::sim
