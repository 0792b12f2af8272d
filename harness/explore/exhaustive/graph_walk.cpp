#include "harness/explore/exhaustive/graph_walk.hpp"

#include <algorithm>
#include <bit>

namespace snag::sim {
namespace {

constexpr double share_of_a_branch = 1.0 / 1024;

/// A step's ways, as far as they are known, and how many of them have been searched.
struct Ways {
  double count = 1, done = 0;
  double postponed = 0;  ///< Each thread that races with it is taken to lead to as much as one way does.

  Ways(const PathNode& node, bool as_common)
      : postponed(std::max(std::popcount(as_common ? node.common_racers : node.racers),
                           int{node.is_to_be_postponed()})) {
    for (const PathNode::Answer& answer : node.answers) {
      const bool is_limited = &answer == node.answers.data() && node.excluded.size() > 1;
      const auto open_below = [&](std::uint32_t end) {
        return static_cast<double>(
            is_limited ? std::count(node.excluded.begin(), node.excluded.begin() + end, false) : end);
      };
      count *= open_below(answer.count);
      done = done * open_below(answer.count) + open_below(answer.taken);
    }
  }
  [[nodiscard]] double all() const { return count + postponed; }
};

}  // namespace

int GraphWalk::find_frontier() const {
  double share = 1;
  int index = 0;
  for (; index < path_.size() && (share > share_of_a_branch || index < departure_); ++index)
    share *= path_[index].is_postponement ? path_[index].share : 1 / Ways(path_[index], true).all();
  return index;
}

bool GraphWalk::claim() {
  if (!path_.is_common) return true;
  frontier_ = find_frontier();
  for (int index = 0; index < frontier_; ++index) {
    const PathNode& node = path_[index];
    hash_ = hash_pair(hash_, 2 * node.thread + node.is_postponement);
    for (const PathNode::Answer& answer : node.answers) hash_ = hash_pair(hash_, answer.taken);
  }
  if (turn_++ % part_.count == part_.index) return true;
  path_.truncate(frontier_, frontier_);
  return false;
}

bool GraphWalk::advance() {
  for (; path_.size() > 0; path_.truncate(path_.size() - 1, path_.size() - 1)) {
    const int last = path_.size() - 1;
    const PathNode& node = path_[last];
    if (node.is_postponement) continue;
    const Ways ways(node, last < frontier_ && (node.common_racers != 0 || node.is_to_be_postponed()));
    if (!search_.retake_last_step()) {
      if (ways.postponed == 0) continue;
      if (node.common_racers == 0 && !node.is_to_be_postponed()) frontier_ = std::min(frontier_, last);
      search_.postpone_last_step(ways.postponed / ways.all());
    }
    path_.is_common = last < frontier_;
    departure_ = last + 1;
    return true;
  }
  return false;
}

double GraphWalk::progress() const {
  double done = 0, share = 1;
  for (int index = 0; index < path_.size(); ++index) {
    const PathNode& node = path_[index];
    if (node.is_postponement) {
      done += share * (1 - node.share);
      share *= node.share;
    } else {
      const Ways ways(node, false);
      done += share * ways.done / ways.all();
      share /= ways.all();
    }
  }
  return done;
}

}  // namespace snag::sim
