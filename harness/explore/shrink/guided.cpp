#include "harness/explore/shrink/guided.hpp"

#include <algorithm>

namespace snag::sim {

Guided::Guided(const Guide& guide) : answers_(guide.answers) {
  for (const Position& step : guide.steps) ranks_.emplace_back(step, ranks_.size());
  std::ranges::sort(ranks_);
}

void Guided::start(std::uint64_t seed, std::uint32_t strays) {
  random_ = Random(seed);
  strays_ = strays;
  ordinals_ = {};
  demotions_.clear();
  last_demotion_ = ranks_.size();
  favoured_steps_ = 0;
}

std::size_t Guided::rank(const Task& task) {
  const Position position(task);
  const auto next =
      std::ranges::lower_bound(ranks_, position, {}, [](const auto& entry) { return entry.first; });
  if (next != ranks_.end() && next->first == position) return next->second;
  if (demotion(task) != 0) return demotion(task);
  // A step that is new follows straight on from the thread's last.
  if (next != ranks_.begin() && std::prev(next)->first.thread == task.id) return std::prev(next)->second;
  return next != ranks_.end() && next->first.thread == task.id ? next->second : ranks_.size();
}

Task* Guided::pick(const SchedulingPoint& at) {
  if (strays()) {
    favourite_ = at.runnable[random_.below(at.runnable.size())]->id;
    favoured_steps_ = 1U << random_.below(4);
  }
  if (Task* favourite = favoured_steps_ > 0 ? at.find(favourite_) : nullptr)
    return --favoured_steps_, favourite;
  Task* best = at.by_default();
  for (Task* task : at.runnable) best = rank(*task) < rank(*best) ? task : best;
  return best;
}

std::uint32_t Guided::choose(Choice kind, std::uint32_t count, const Task& by) {
  const Position position(by);
  const std::uint32_t ordinal = ordinals_.next(position, kind);
  if (strays()) return random_.below(count);
  const auto found = std::ranges::find_if(answers_, [&](const Guide::Answer& answer) {
    // Reuse is decided once, wherever that happens to be.
    return answer.kind == kind &&
           (kind == Choice::reuse || (answer.position == position && answer.ordinal == ordinal));
  });
  return found == answers_.end() ? 0 : std::min(found->value, count - 1);
}

}  // namespace snag::sim
