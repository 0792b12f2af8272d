// Follows the start of an earlier execution as far as it still fits, and then leaves it to a sampler.
#pragma once

#include <cstdint>
#include <vector>

#include "harness/sim/sched/strategy.hpp"

namespace snag::sim {

/// One number for each question. Unlike in a Script, each says which kind it answers and names its thread
/// outright, so the moves after a change keep their meaning.
using Moves = std::vector<std::uint32_t>;

constexpr std::uint32_t turn_of(int thread) { return thread << 1; }
constexpr std::uint32_t answer_of(std::uint32_t value) { return value << 1 | 1; }
constexpr bool is_turn(std::uint32_t move) { return (move & 1) == 0; }

class Follower final : public Strategy {
 public:
  /// It notes no more moves than this, which bounds a seed's length.
  static constexpr std::size_t most_moves = 1024;

  Follower& start(const Moves& lead, Strategy& then, Coverage* coverage) {
    lead_ = &lead;
    then_ = &then;
    coverage_ = coverage;
    next_ = 0;
    made_.clear();
    return *this;
  }
  /// What it has really done so far.
  [[nodiscard]] const Moves& made() const { return made_; }

  Task* pick(const SchedulingPoint& at) override {
    Task* task = nullptr;
    while (!task && next_ < lead_->size()) {
      if (const std::uint32_t move = (*lead_)[next_++]; is_turn(move))
        task = at.find(static_cast<int>(move >> 1));
    }
    if (!task) task = then_->next(at);
    note(turn_of(task->id));
    return task;
  }
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override {
    std::uint32_t value = 0;
    if (next_ == lead_->size()) {
      value = then_->choose(kind, count, by);
    } else if (!is_turn((*lead_)[next_])) {
      value = ((*lead_)[next_++] >> 1) % count;
    }
    note(answer_of(value));
    return value;
  }
  void on_spin(const Task& task, Spin spin) override { then_->on_spin(task, spin); }

 private:
  void note(std::uint32_t move) {
    if (made_.size() < most_moves) made_.push_back(move);
  }

  const Moves* lead_ = nullptr;
  Strategy* then_ = nullptr;
  std::size_t next_ = 0;
  Moves made_;
};

}  // namespace snag::sim
