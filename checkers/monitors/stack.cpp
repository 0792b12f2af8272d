// A value can be the bottom of the stack if each of its operations has a moment outside all other cores.
// Such values are deleted one by one, which frees more moments. Any that are left are a violation.
#include <bit>
#include <numeric>

#include "checkers/monitors/lives.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {
namespace {

// A count for each moment. Each node stores its subtree's least count minus its parent's.
class Counts {
 public:
  static constexpr std::int32_t retired = 1 << 30;

  explicit Counts(const std::vector<std::int32_t>& counts)
      : leaves_(std::bit_ceil(counts.size() + 1)), nodes_(2 * leaves_, 0) {
    std::fill(std::copy(counts.begin(), counts.end(), nodes_.begin() + leaves_), nodes_.end(), retired);
    for (std::uint32_t node = leaves_ - 1; node > 0; --node) lift(node);
  }

  void decrement(Span span) {
    std::uint32_t left = leaves_ + span.from;
    std::uint32_t right = leaves_ + span.to - 1;
    --nodes_[left];
    if (right != left) --nodes_[right];
    for (; left / 2 != right / 2; left /= 2, right /= 2) {
      if (left % 2 == 0) --nodes_[left + 1];
      if (right % 2 == 1) --nodes_[right - 1];
      lift(left / 2);
      lift(right / 2);
    }
    for (left /= 2; left > 0 && lift(left); left /= 2) {
    }
  }

  // Calls `visit(moment)` for each count that is not positive. It returns what to add to that count.
  template <class Visit>
  void drain(Visit&& visit, std::uint32_t node = 1, std::int32_t above = 0) {
    const std::int32_t least = above + nodes_[node];
    if (least > 0) return;
    if (node >= leaves_) {
      nodes_[node] += visit(node - leaves_, least);
      return;
    }
    drain(visit, 2 * node, least);
    drain(visit, 2 * node + 1, least);
    lift(node);
  }

 private:
  bool lift(std::uint32_t node) {
    const std::int32_t least = std::min(nodes_[2 * node], nodes_[2 * node + 1]);
    nodes_[2 * node] -= least;
    nodes_[2 * node + 1] -= least;
    nodes_[node] += least;
    return least != 0;
  }

  std::uint32_t leaves_;
  std::vector<std::int32_t> nodes_;
};

// An operation that still needs a moment.
struct Want {
  Span span;
  std::uint32_t life;
  std::uint32_t look = none;
};

// Wants, each handed out once, by a moment that it contains. They are sorted by start, under a tree of latest
// ends.
class Wants {
 public:
  Wants(std::vector<Want> wants, std::uint32_t moments)
      : started_(moments + 1), wants_(large_vector<Want>(wants.size())) {
    for (const Want& want : wants) ++started_[want.span.from + 1];
    std::partial_sum(started_.begin(), started_.end(), started_.begin());
    for (const Want& want : wants) wants_[started_[want.span.from]++] = want;
    wants = std::vector<Want>();
    leaves_ = std::bit_ceil(wants_.size() + 1);
    latest_ = large_vector<std::uint32_t>(2 * leaves_);
    for (std::size_t at = 0; at < wants_.size(); ++at) latest_[leaves_ + at] = wants_[at].span.to;
    for (std::uint32_t node = leaves_ - 1; node > 0; --node) refresh(node);
  }

  template <class Grant>
  void grant_at(std::uint32_t moment, Grant&& grant) {
    // The left siblings of this leaf's ancestors hold just the wants that have started.
    bool changed = false;
    for (std::uint32_t node = leaves_ + started_[moment]; node > 1; node /= 2) {
      if (node % 2 == 1 && latest_[node - 1] > moment) {
        grant_under(node - 1, moment, grant);
        changed = true;
      }
      if (changed) changed = refresh(node / 2);
    }
  }

 private:
  bool refresh(std::uint32_t node) {
    const std::uint32_t latest = std::max(latest_[2 * node], latest_[2 * node + 1]);
    return std::exchange(latest_[node], latest) != latest;
  }

  template <class Grant>
  void grant_under(std::uint32_t node, std::uint32_t moment, Grant& grant) {
    if (node >= leaves_) {
      latest_[node] = 0;
      grant(wants_[node - leaves_]);
      return;
    }
    if (latest_[2 * node] > moment) grant_under(2 * node, moment, grant);
    if (latest_[2 * node + 1] > moment) grant_under(2 * node + 1, moment, grant);
    refresh(node);
  }

  std::vector<std::uint32_t> started_;  // By moment: how many wants start no later.
  std::vector<Want> wants_;
  std::uint32_t leaves_ = 0;
  std::vector<std::uint32_t> latest_;
};

// The values that cannot be deleted. One with no core is in nobody's way, and so can go last.
std::vector<std::uint32_t> undeletable(const Tight& tight, Budget& budget) {
  const Lives& all = tight.all;
  std::vector<std::uint32_t> wanting(all.lives.size());
  std::vector<std::int32_t> cover(all.moments + 1);
  std::vector<Want> free_wants;
  std::vector<Want> own_wants;  // A peek is also content where the only core is its own.
  reserve_large(free_wants, 2 * all.lives.size());
  for (std::uint32_t life = 0; life < all.lives.size(); ++life) {
    if (tight.cores[life].empty()) continue;
    ++cover[tight.cores[life].from];
    --cover[tight.cores[life].to];
    free_wants.push_back({tight.push(life), life});
    free_wants.push_back({tight.pop(life), life});
    wanting[life] = 2;
  }
  for (std::uint32_t index = 0; index < all.looks.size(); ++index) {
    const Look& look = all.looks[index];
    if (look.life == none || tight.cores[look.life].empty()) continue;
    const Span core = tight.cores[look.life];
    const Span peek = tight.peek(look);
    const Span inside = {std::max(peek.from, core.from), std::min(peek.to, core.to)};
    free_wants.push_back({peek, look.life, index});
    if (!inside.empty()) own_wants.push_back({inside, look.life, index});
    ++wanting[look.life];
  }

  // With peeks, a moment is reported twice: when one core is left, and when none is.
  const bool peeks = !own_wants.empty();
  cover[0] -= peeks;
  cover.pop_back();
  std::partial_sum(cover.begin(), cover.end(), cover.begin());
  Counts counts(cover);
  cover = std::vector<std::int32_t>();
  Wants free(std::move(free_wants), all.moments);
  Wants own(std::move(own_wants), peeks ? all.moments : 0);
  std::vector<bool> reported(all.moments, !peeks);
  std::vector<bool> granted(all.looks.size());
  std::vector<std::uint32_t> ready;

  const auto grant = [&](const Want& want) {
    if (want.look != none && granted[want.look]) return;
    if (want.look != none) granted[want.look] = true;
    if (--wanting[want.life] == 0) ready.push_back(want.life);
  };
  const auto on_low_count = [&](std::uint32_t moment, std::int32_t count) {
    budget.spend();
    if (!reported[moment]) {
      reported[moment] = true;
      own.grant_at(moment, grant);
      if (count == 0) return 1;
    }
    free.grant_at(moment, grant);
    return Counts::retired;
  };
  for (counts.drain(on_low_count); !ready.empty(); counts.drain(on_low_count)) {
    for (const std::uint32_t life : ready) counts.decrement(tight.cores[life]);
    ready.clear();
  }

  for (std::uint32_t life = 0; life < all.lives.size(); ++life) {
    if (wanting[life] > 0) ready.push_back(life);
  }
  return ready;
}

}  // namespace

// Starting from one stuck value, gathers those that block it, then those that block them, and so on.
std::vector<std::uint32_t> stack_conflict(const Tight& tight, Budget& budget) {
  const std::vector<std::uint32_t> stuck = undeletable(tight, budget);
  if (stuck.empty()) return {};
  const std::vector<Look>& looks = tight.all.looks;
  const auto by_life = sorted_by(looks.size(), [&](std::uint32_t look) { return looks[look].life; });
  const Coverer coverer(tight.cores, stuck);
  std::vector<bool> gathered(tight.cores.size());
  std::vector<std::uint32_t> lives;
  std::vector<std::uint32_t> work = {stuck[0]};
  while (!work.empty()) {
    const std::uint32_t life = work.back();
    work.pop_back();
    budget.spend();
    if (gathered[life]) continue;
    gathered[life] = true;
    lives.push_back(life);
    if (coverer.cover(tight.pop(life), life, work) || coverer.cover(tight.push(life), life, work)) continue;
    auto look = std::partition_point(by_life.begin(), by_life.end(),
                                     [&](std::uint32_t at) { return looks[at].life < life; });
    while (!coverer.cover(tight.peek(looks[*look]), life, work)) ++look;
  }
  return lives;
}

}  // namespace snag::checkers
