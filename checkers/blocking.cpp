#include <set>

#include "checkers/machine.hpp"

namespace snag::checkers {
namespace {

constexpr std::int64_t max_steps = 200'000;

// Explores every interleaving. Lane 0 is the prefix, which runs alone and first.
class BlockingSearch {
 public:
  BlockingSearch(const Definition& spec, const std::vector<std::vector<Operation>>& lanes, Budget& budget)
      : budget_(budget) {
    for (const std::vector<Operation>& lane : lanes) {
      start_.push_back(items_.size());
      for (const Operation& operation : lane) {
        items_.push_back(resolve(spec, operation));
        if (const auto second = second_step(items_.back())) items_.push_back(*second);
      }
      ends_.push_back(items_.size());
    }
    machine_ = spec.make_machine({spec, items_, budget});
    start_.push_back(machine_->initial());
  }

  bool finds_stuck_thread() {
    std::set<Position> seen = {start_};
    std::vector<Position> work = {start_};
    while (!work.empty()) {
      const Position position = std::move(work.back());
      work.pop_back();
      bool unfinished = false;
      bool sure_to_move = false;
      for (std::size_t lane = 0; lane < ends_.size() && (lane == 0 || position[0] == ends_[0]); ++lane) {
        if (position[lane] == ends_[lane]) continue;
        budget_.spend();
        std::vector<StateId> successors;
        machine_->step(position.back(), position[lane], successors);
        unfinished = true;
        sure_to_move |= !successors.empty() && !machine_->blocks(position.back(), position[lane]);
        for (const StateId state : successors) {
          Position next = position;
          ++next[lane];
          next.back() = state;
          if (seen.insert(next).second) work.push_back(std::move(next));
        }
      }
      if (unfinished && !sure_to_move) return true;
    }
    return false;
  }

 private:
  using Position = std::vector<std::uint64_t>;  // Each lane's next item, then the state.

  Budget& budget_;
  std::vector<Item> items_;
  Position start_;
  std::vector<std::uint64_t> ends_;
  std::unique_ptr<Machine> machine_;
};

bool can_block(const Definition& spec, const std::vector<std::vector<Operation>>& lanes) {
  if (spec.parameters.capacity) return true;
  for (const std::vector<Operation>& lane : lanes) {
    for (const Operation& operation : lane) {
      const Verb verb = resolve(spec, operation).verb;
      if (verb == Verb::custom || verb == Verb::take_front || verb == Verb::take_back || verb >= Verb::lock) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

bool may_block_for_ever(const Spec& spec, const std::vector<Operation>& prefix,
                        const std::vector<std::vector<Operation>>& threads) {
  std::vector<std::vector<Operation>> lanes = {prefix};
  lanes.insert(lanes.end(), threads.begin(), threads.end());
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    for (Operation& operation : lanes[lane]) {
      operation.pending = true;
      operation.blocked = false;
      if (spec.definition().kind != Kind::custom) operation.thread = static_cast<std::int32_t>(lane);
    }
  }
  if (!can_block(spec.definition(), lanes)) return false;
  Limits limits(0, 0);
  Budget budget(limits, max_steps);
  try {
    return BlockingSearch(spec.definition(), lanes, budget).finds_stuck_thread();
  } catch (const OutOfSteps&) {
    return true;
  } catch (const OutOfResources&) {
    return true;
  }
}

}  // namespace snag::checkers
