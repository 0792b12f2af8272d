// A shorter way into an endless cycle, and a shorter cycle. Positions repeat from lap to lap, so a Guide is
// no use here: the schedule is edited as a plain list of turns.
#include "harness/explore/shrink/attempts.hpp"

namespace snag::sim {
namespace {

/// Gives each turn to the listed thread, if it can run, and gives up at the end of the list.
class Turns final : public Strategy {
 public:
  Turns(const std::vector<int>& turns, const Guide& guide) : turns_(turns), guided_(guide) {}

  Turns& start() {
    next_ = 0;
    guided_.start(0, 0);
    return *this;
  }
  Task* pick(const SchedulingPoint& at) override {
    while (next_ < turns_.size()) {
      if (Task* task = at.find(turns_[next_++])) return task;
    }
    return nullptr;
  }
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override {
    return guided_.choose(kind, count, by);
  }

 private:
  const std::vector<int>& turns_;
  std::size_t next_ = 0;
  Guided guided_;
};

bool try_turns(Attempts& attempts, const std::vector<int>& turns) {
  Plan plan = attempts.best().plan;
  Turns strategy(turns, {.answers = attempts.best().schedule.guide.answers});
  return attempts.has_time() &&
         attempts.adopt(attempts.attempt(plan, [&]() -> Strategy& { return strategy.start(); }));
}

bool drop_turns(Attempts& attempts) {
  const std::vector<int> turns = attempts.best().schedule.turns;
  for (std::ptrdiff_t size = std::ssize(turns) - 1; size > 0; --size) {
    for (std::ptrdiff_t first = 0; first + size <= std::ssize(turns); first += 1 + size / 8) {
      std::vector<int> fewer = turns;
      fewer.erase(fewer.begin() + first, fewer.begin() + first + size);
      if (try_turns(attempts, fewer)) return true;
    }
  }
  return false;
}

bool join_turns(Attempts& attempts) {
  const std::vector<int> turns = attempts.best().schedule.turns;
  return join_two_bursts(turns, std::identity(),
                         [&](const std::vector<int>& order) { return try_turns(attempts, order); });
}

}  // namespace

void shrink_cycle(Attempts& attempts) {
  constexpr std::uint64_t fresh_finds = 60;
  for (std::uint64_t i = 0; i < attempts.scaled(fresh_finds); ++i) {
    std::optional<Recorded> found = attempts.reproduce(attempts.best().plan, {}, long_look);
    if (!found) break;
    attempts.adopt(std::move(found));
  }
  while (drop_turns(attempts) || join_turns(attempts)) {
  }
}

}  // namespace snag::sim
