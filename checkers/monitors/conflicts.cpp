#include "checkers/monitors/conflicts.hpp"

#include <map>
#include <set>

#include "checkers/shrink.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t max_shrinking_work = 400'000;
constexpr int max_depth = 4000;

void sort_unique(std::vector<std::uint32_t>& numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

std::uint32_t place_in(const std::vector<std::uint32_t>& sorted, std::uint32_t number) {
  return std::lower_bound(sorted.begin(), sorted.end(), number) - sorted.begin();
}

// A left-over value has a level: it may leave from the call of that pending pop on, or never. Levels can be
// met if, for each n, at most n values need one of the first n pops. Lower levels never harm, so each
// conflict forces a choice: one of its left-over values must go lower. Choosing greedily would raise false
// alarms.
class PopMatcher {
 public:
  PopMatcher(Lives& all, const std::vector<std::uint32_t>& pops, Budget& budget)
      : all_(all), pops_(pops), budget_(budget) {}

  Outcome run(const Units& first) {
    set_every_leftover(pops_[0]);
    if (const auto conflict = find_conflict(all_, budget_)) {
      return {Verdict::fail, least_units(all_, *conflict, budget_)};
    }
    set_every_leftover(all_.moments - 1);
    if (repair(first, 0)) return {Verdict::pass};
    sort_unique(blamed_);
    return {gave_up_ ? Verdict::unknown : Verdict::fail, blamed_, true};
  }

 private:
  void set_every_leftover(std::uint32_t from) {
    for (Life& life : all_.lives) {
      if (life.pop_item == none) life.pop.from = from;
    }
  }

  std::uint32_t level(std::uint32_t life) const {
    const auto found = levels_.find(life);
    return found == levels_.end() ? pops_.size() : found->second;
  }

  void set_level(std::uint32_t life, std::uint32_t level) {
    all_.lives[life].pop.from = level < pops_.size() ? pops_[level] : all_.moments - 1;
    levels_[life] = level;
    if (level == pops_.size()) levels_.erase(life);
  }

  bool lower(std::uint32_t life) {
    if (level(life) == 0) return false;
    const std::uint32_t wanted = level(life) - 1;
    budget_.spend(1 + levels_.size() / 8);
    const auto is_rival = [&](const auto& entry) { return entry.second <= wanted; };
    if (std::count_if(levels_.begin(), levels_.end(), is_rival) > wanted) return false;
    set_level(life, wanted);
    return true;
  }

  bool conflicts(const Units& units) { return find_conflict(only(all_, units), budget_).has_value(); }

  bool solve(int depth) {
    const auto conflict = find_conflict(all_, budget_);
    return !conflict || repair(least_units(all_, *conflict, budget_), depth);
  }

  bool repair(const Units& units, int depth) {
    gave_up_ |= depth > max_depth;
    blamed_.insert(blamed_.end(), units.begin(), units.end());
    if (blamed_.size() > 2 * (all_.lives.size() + all_.looks.size())) sort_unique(blamed_);
    std::vector<std::uint32_t> movable;
    for (const std::uint32_t unit : units) {
      if (unit < all_.lives.size() && all_.lives[unit].pop_item == none && !fixed_.contains(unit)) {
        movable.push_back(unit);
      }
    }
    for (const std::uint32_t life : movable) {
      const std::uint32_t before = level(life);
      bool lowered = !gave_up_ && lower(life);
      while (lowered && life == movable.back() && conflicts(units)) lowered = lower(life);
      if (lowered && (conflicts(units) ? repair(units, depth + 1) : solve(depth + 1))) return true;
      set_level(life, before);
      fixed_.insert(life);  // Every solution that has it lower has now been tried.
    }
    for (const std::uint32_t life : movable) fixed_.erase(life);
    return false;
  }

  Lives& all_;
  const std::vector<std::uint32_t>& pops_;
  Budget& budget_;
  std::map<std::uint32_t, std::uint32_t> levels_;
  std::set<std::uint32_t> fixed_;
  Units blamed_;
  bool gave_up_ = false;
};

}  // namespace

Lives only(const Lives& all, const Units& units) {
  Lives some{all.kind};
  std::vector<Span*> spans;
  some.lives.reserve(units.size());
  some.looks.reserve(units.size());
  for (const std::uint32_t unit : units) {
    if (unit < all.lives.size()) {
      Life& life = some.lives.emplace_back(all.lives[unit]);
      spans.insert(spans.end(), {&life.push, &life.pop});
      continue;
    }
    Look look = all.looks[unit - all.lives.size()];
    if (look.life != none) {
      if (!std::binary_search(units.begin(), units.end(), look.life)) continue;
      look.life = place_in(units, look.life);
    }
    spans.push_back(&some.looks.emplace_back(look).span);
  }
  std::vector<std::uint32_t> edges;
  for (const Span* span : spans) edges.insert(edges.end(), {span->from, span->to});
  sort_unique(edges);
  for (Span* span : spans) *span = {place_in(edges, span->from), place_in(edges, span->to)};
  some.moments = edges.size();
  return some;
}

Units least_units(const Lives& all, const Conflict& conflict, Budget& budget) {
  Units units = conflict.lives;
  std::erase(units, none);
  sort_unique(units);
  const Units lives = units;
  for (std::uint32_t look = 0; look < all.looks.size(); ++look) {
    if (look == conflict.empty_look || std::binary_search(lives.begin(), lives.end(), all.looks[look].life)) {
      units.push_back(all.lives.size() + look);
    }
  }
  std::size_t work = 0;
  try {
    shrink(units, [&](const Units& rest) {
      if ((work += rest.size()) > max_shrinking_work) throw OutOfSteps{};
      return find_conflict(only(all, rest), budget).has_value();
    });
  } catch (const OutOfSteps&) {
    budget.spend();  // Throws again if it was the caller's budget that ended.
  }
  return units;
}

Outcome settle(Lives& all, const std::vector<std::uint32_t>& pending_pops, Budget& budget) {
  const auto conflict = find_conflict(all, budget);
  if (!conflict) return {Verdict::pass};
  Units units = least_units(all, *conflict, budget);
  if (pending_pops.empty()) return {Verdict::fail, std::move(units)};
  return PopMatcher(all, pending_pops, budget).run(units);
}

}  // namespace snag::checkers
