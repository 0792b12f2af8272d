// Least first: each pop or peek of a value needs a moment outside the cores of all smaller values.
#include <numeric>

#include "checkers/monitors/lives.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {

std::vector<std::uint32_t> priority_conflict(const Tight& tight, Budget& budget) {
  const Lives& all = tight.all;
  std::vector<std::uint32_t> next(all.moments + 1);  // Leads to the first free moment from here.
  std::iota(next.begin(), next.end(), 0);
  const auto first_free = [&](std::uint32_t moment) {
    while (next[moment] != moment) moment = next[moment] = next[next[moment]];
    return moment;
  };
  const auto blame = [&](std::uint32_t life, Span span) {
    std::vector<std::uint32_t> smaller(life);
    std::iota(smaller.begin(), smaller.end(), 0);
    std::vector<std::uint32_t> lives = {life};
    Coverer(tight.cores, smaller).cover(span, none, lives);
    return lives;
  };

  const auto looks = sorted_by(all.looks.size(), [&](std::uint32_t look) { return all.looks[look].life; });
  auto look = looks.begin();
  for (std::uint32_t life = 0; life < all.lives.size(); ++life) {
    budget.spend();
    if (const Span pop = tight.pop(life); first_free(pop.from) >= pop.to) return blame(life, pop);
    for (; look != looks.end() && all.looks[*look].life == life; ++look) {
      const Span peek = tight.peek(all.looks[*look]);
      if (first_free(peek.from) >= peek.to) return blame(life, peek);
    }
    const Span core = tight.cores[life];
    for (std::uint32_t moment = first_free(core.from); moment < core.to; moment = first_free(moment)) {
      next[moment] = moment + 1;
    }
  }
  return {};
}

}  // namespace snag::checkers
