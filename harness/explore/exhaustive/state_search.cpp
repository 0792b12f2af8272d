#include "harness/explore/exhaustive/state_search.hpp"

#include <algorithm>
#include <utility>

#include "harness/core/random.hpp"
#include "harness/explore/exhaustive/gaps.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {
namespace {

// 512 MiB. Past that no more states are remembered, which is slower and as sound.
constexpr std::size_t most_slots = std::size_t{1} << 26;
constexpr std::size_t longest_path = 100'000;
// A slot's low bits hold the fewest preemptions with which its state was reached.
constexpr std::uint64_t count_bits = 15;

}  // namespace

void StateSearch::start() {
  depth_ = 0;
  preemptions_ = 0;
  coasting_ = false;
}

bool StateSearch::advance() {
  if (depth_ < path_.size()) gap_ = gaps::nondeterminism;
  while (!path_.empty() && ++path_.back().taken == path_.back().count) path_.pop_back();
  return !path_.empty();
}

double StateSearch::progress() const {
  double done = 0, share = 1;
  for (const Branch& branch : path_) done += (share /= branch.count) * branch.taken;
  return done;
}

std::uint32_t StateSearch::branch(std::uint32_t count) {
  if (is_past_known_path() && depth_ == longest_path) {
    gap_ = gaps::too_many_choices;
    coasting_ = true;
  }
  if (coasting_) return 0;
  if (is_past_known_path()) path_.push_back({count});
  const Branch& branch = path_[depth_++];
  if (branch.count == count) return branch.taken;
  gap_ = gaps::nondeterminism;
  return 0;
}

Task* StateSearch::pick(const SchedulingPoint& at) {
  Task* usual = at.by_default();
  const bool is_bounded = most_preemptions_ >= 0;
  if (coasting_ || (is_bounded && at.current.runnable && preemptions_ == most_preemptions_)) return usual;
  if (state_ && is_past_known_path()) {
    const std::uint64_t running = is_bounded && at.current.runnable ? at.current.id + 1 : 0;
    if (!is_first_visit(hash_pair(state_->now(), running), is_bounded ? preemptions_ : 0)) return nullptr;
  }
  std::uint32_t index = branch(at.runnable.size());
  if (index == 0) return usual;
  preemptions_ += at.current.runnable;
  return *std::ranges::find_if(at.runnable, [&](const Task* task) { return task != usual && --index == 0; });
}

std::uint32_t StateSearch::choose(Choice kind, std::uint32_t count, const Task& by) {
  const std::uint32_t value = branch(count);
  if (state_) state_->on_answer(kind, value, by);
  return value;
}

void StateSearch::on_spin(const Task& task, Spin spin) {
  if (!is_past_known_path() || coasting_) return;
  // A turn of a loop that changed nothing adds no behaviour, and the execution without it is searched anyway.
  // This one still runs to its end, in case the loop never does. Under a bound, giving way here is free, so
  // the search must go on.
  if (spin == Spin::proven) {
    coasting_ = most_preemptions_ < 0;
  } else if (proves_spins_) {
    gap_ = gaps::busy_loop;
    if (loop_.empty()) loop_ = static_cast<const Thread&>(task).execution->capture_stack();
    coasting_ = true;
  }
}

bool StateSearch::is_first_visit(std::uint64_t state, int preemptions) {
  const std::uint64_t name = (state | (count_bits + 1)) & ~count_bits;
  const std::size_t mask = visited_.size() - 1;
  std::size_t slot = name >> 32 & mask;
  while (visited_[slot] != 0 && (visited_[slot] & ~count_bits) != name) slot = (slot + 1) & mask;
  if (visited_[slot] != 0 && static_cast<int>(visited_[slot] & count_bits) <= preemptions) return false;
  const bool is_crowded = visited_count_ > visited_.size() / 4 * 3;
  if (preemptions <= static_cast<int>(count_bits) && !is_crowded) {
    visited_count_ += visited_[slot] == 0;
    visited_[slot] = name | preemptions;
  }
  if (visited_count_ > visited_.size() / 2 && visited_.size() < most_slots) grow();
  return true;
}

void StateSearch::grow() {
  const std::vector<std::uint64_t> old =
      std::exchange(visited_, std::vector<std::uint64_t>(2 * visited_.size()));
  const std::size_t mask = visited_.size() - 1;
  for (const std::uint64_t entry : old) {
    if (entry == 0) continue;
    std::size_t slot = entry >> 32 & mask;
    while (visited_[slot] != 0) slot = (slot + 1) & mask;
    visited_[slot] = entry;
  }
}

}  // namespace snag::sim
