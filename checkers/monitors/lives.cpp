#include "checkers/monitors/lives.hpp"

#include <numeric>

#include "checkers/sort.hpp"

namespace snag::checkers {
namespace {

std::vector<Span> cores_of(const Lives& all) {
  std::vector<Span> cores;
  reserve_large(cores, all.lives.size());
  for (const Life& life : all.lives) {
    cores.push_back({std::min(life.push.to, life.pop.to), std::max(life.push.from, life.pop.from)});
  }
  for (const Look& look : all.looks) {
    if (look.life == none) continue;
    Span& core = cores[look.life];
    core = {std::min(core.from, look.span.to), std::max(core.to, look.span.from)};
  }
  return cores;
}

// An empty answer needs a moment outside all cores.
std::optional<Conflict> false_emptiness(const Tight& tight) {
  const Lives& all = tight.all;
  std::vector<std::uint32_t> next_free(all.moments + 1);
  for (const Span& core : tight.cores) next_free[core.from] = std::max(next_free[core.from], core.to);
  for (std::uint32_t moment = 1; moment <= all.moments; ++moment) {
    next_free[moment] = std::max(next_free[moment], next_free[moment - 1]);
  }
  for (std::uint32_t moment = all.moments + 1; moment-- > 0;) {
    next_free[moment] = next_free[moment] > moment ? next_free[moment + 1] : moment;
  }
  for (std::uint32_t index = 0; index < all.looks.size(); ++index) {
    const Look& look = all.looks[index];
    if (look.life != none || next_free[look.span.from] < look.span.to) continue;
    std::vector<std::uint32_t> everyone(all.lives.size());
    std::iota(everyone.begin(), everyone.end(), 0);
    Conflict conflict{Conflict::Cause::not_empty, {}, index};
    Coverer(tight.cores, everyone).cover(look.span, none, conflict.lives);
    return conflict;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Conflict> find_conflict(const Lives& lives, Budget& budget) {
  budget.spend(lives.lives.size() + lives.looks.size());
  const Tight tight{lives, cores_of(lives)};
  for (std::uint32_t life = 0; life < lives.lives.size(); ++life) {
    if (tight.push(life).empty() || tight.pop(life).empty())
      return Conflict{Conflict::Cause::own_order, {life}};
  }
  const auto discipline = lives.kind == Kind::queue   ? queue_conflict
                          : lives.kind == Kind::stack ? stack_conflict
                                                      : priority_conflict;
  if (auto stuck = discipline(tight, budget); !stuck.empty()) {
    return Conflict{Conflict::Cause::discipline, std::move(stuck)};
  }
  return false_emptiness(tight);
}

Coverer::Coverer(const std::vector<Span>& cores, const std::vector<std::uint32_t>& lives) : cores_(cores) {
  Reach reach{0, none, none};
  for (const std::uint32_t at :
       sorted_by(lives.size(), [&](std::uint32_t it) { return cores[lives[it]].from; })) {
    const std::uint32_t life = lives[at];
    const auto beats = [&](std::uint32_t other) { return other == none || cores[life].to > cores[other].to; };
    if (!beats(reach.runner_up)) continue;
    reach.from = cores[life].from;
    reach.runner_up = beats(reach.farthest) ? std::exchange(reach.farthest, life) : life;
    reaches_.push_back(reach);
  }
}

bool Coverer::cover(Span span, std::uint32_t except, std::vector<std::uint32_t>& out) const {
  const std::size_t before = out.size();
  while (!span.empty()) {
    const auto after = std::partition_point(reaches_.begin(), reaches_.end(),
                                            [&](const Reach& reach) { return reach.from <= span.from; });
    const std::uint32_t life = after == reaches_.begin()      ? none
                               : after[-1].farthest != except ? after[-1].farthest
                                                              : after[-1].runner_up;
    if (life == none || cores_[life].to <= span.from) {
      out.resize(before);
      return false;
    }
    out.push_back(life);
    span.from = cores_[life].to;
  }
  return true;
}

}  // namespace snag::checkers
