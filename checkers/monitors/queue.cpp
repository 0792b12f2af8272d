// A must leave before B if A was pushed wholly before B was, or was seen at the front wholly before B was.
// Values that wait for no other are peeled off; any that are left wait for each other.
#include "checkers/monitors/lives.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {

std::vector<std::uint32_t> queue_conflict(const Tight& tight, Budget& budget) {
  const std::vector<Life>& lives = tight.all.lives;
  const std::size_t count = lives.size();
  std::vector<std::uint32_t> seen_by(count);
  for (std::uint32_t life = 0; life < count; ++life) seen_by[life] = lives[life].pop.to;
  for (const Look& look : tight.all.looks) {
    if (look.life != none) seen_by[look.life] = std::min(seen_by[look.life], look.span.to);
  }
  const auto by_push_from = sorted_by(count, [&](std::uint32_t life) { return tight.push(life).from; });
  const auto by_push_to = sorted_by(count, [&](std::uint32_t life) { return tight.push(life).to; });
  const auto by_pop_from = sorted_by(count, [&](std::uint32_t life) { return tight.pop(life).from; });
  const auto by_seen = sorted_by(count, [&](std::uint32_t life) { return seen_by[life]; });
  budget.spend(count);

  constexpr std::uint8_t may_push = 1;
  constexpr std::uint8_t may_pop = 2;
  constexpr std::uint8_t gone = may_push | may_pop;
  std::vector<std::uint8_t> state(count);
  std::size_t left = count;
  const auto allow = [&](std::uint32_t life, std::uint8_t what) {
    left -= state[life] != gone && (state[life] | what) == gone;
    state[life] |= what;
  };
  const auto skip_gone = [&](const std::vector<std::uint32_t>& order, std::size_t& at) {
    while (at < count && state[order[at]] == gone) ++at;
    return at < count ? order[at] : none;
  };

  std::size_t pushed = 0;
  std::size_t popped = 0;
  std::size_t oldest_at = 0;
  std::size_t first_at = 0;
  std::size_t second_at = 0;
  while (left > 0) {
    const std::size_t before = left;
    const std::uint32_t oldest = skip_gone(by_push_to, oldest_at);
    const std::uint32_t first = skip_gone(by_seen, first_at);
    second_at = std::max(second_at, first_at + 1);
    const std::uint32_t second = skip_gone(by_seen, second_at);
    while (pushed < count && tight.push(by_push_from[pushed]).from < tight.push(oldest).to) {
      allow(by_push_from[pushed++], may_push);
    }
    while (popped < count && tight.pop(by_pop_from[popped]).from < seen_by[first]) {
      allow(by_pop_from[popped++], may_pop);
    }
    if (second == none || tight.pop(first).from < seen_by[second]) allow(first, may_pop);
    if (left == before) return {first, second, oldest};
  }
  return {};
}

}  // namespace snag::checkers
