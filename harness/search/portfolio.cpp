#include "harness/search/portfolio.hpp"

#include <algorithm>

namespace snag::sim {
namespace {

template <class T, std::size_t N>
T one_of(Random& random, const T (&values)[N]) {
  return values[random.below(N)];
}

/// Parking at once is fastest. A bounded spin before a sleep (16 turns in libstdc++, 10,000 in some queues)
/// shows its bugs only if it is left to run out.
std::uint32_t draw_patience(Random& random) {
  const std::uint32_t ticket = random.below(2048);
  return ticket < 1600   ? 1
         : ticket < 1850 ? 3
         : ticket < 2004 ? 20
         : ticket < 2034 ? 150
         : ticket < 2046 ? 1500
                         : 12'000;
}

}  // namespace

Portfolio::Portfolio(const Target& target, StrategyKind strategy) : target_(target), strategy_(strategy) {
  // Only a long run can refute a large bound, and only a lock is sure to bear its calls being repeated.
  const bool is_lock =
      (target.has_spec("mutex") || target.has_spec("rwlock")) &&
      std::ranges::all_of(target.operations, [](const auto& op) { return op.then >= 0 || op.only_follows; });
  seeks_cycles_ =
      target.lock_free || std::ranges::any_of(target.operations, [&](const auto& op) {
        return op.claims.starvation_free || (is_lock && (op.claims.overtakes > 1 || op.claims.rounds >= 0));
      });
}

int Portfolio::scenario_size(std::uint64_t run, Random& random) {
  if (run < 12) return 0;
  if (run < 64) return one_of(random, {0, 1, 2, 2});
  return one_of(random, {0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6});
}

void Portfolio::draw_scheduling(Draw& draw, Random& random, bool has_profile) const {
  constexpr auto walk = Scheduling::random, pct = Scheduling::pct, pos = Scheduling::pos,
                 surw = Scheduling::surw;
  const bool is_mix = strategy_ == StrategyKind::portfolio;
  draw.scheduling = is_mix ? one_of(random, {walk, walk, walk, pct, pos, surw, surw, surw, surw})
                           : static_cast<Scheduling>(static_cast<int>(strategy_) - 1);
  if (draw.scheduling == surw && !has_profile) draw.scheduling = pos;
  switch (draw.scheduling) {
    case walk:
      draw.depth = one_of(random, {0U, 2U, 2U, 3U, 3U, 4U, 4U, 5U});
      break;
    case pct:
      draw.depth = one_of(random, {1U, 1U, 2U, 2U, 2U, 3U, 3U, 4U, 5U});
      break;
    default:
      draw.depth = random.one_in(4);
  }
}

void Portfolio::draw(Plan& plan, Random& random, std::uint32_t steps, bool has_profile) const {
  using enum Staleness;
  Settings& settings = plan.settings;
  Draw& draw = plan.draw;
  draw_scheduling(draw, random, has_profile);
  draw.staleness = settings.sequential_memory
                       ? none
                       : one_of(random, {none, none, rare, even, even, stalest, stalest, mixed});
  draw.steps = steps;
  draw.seed = static_cast<std::uint32_t>(random.next());

  const std::uint64_t bits = random.next();
  const auto one_in = [&](int shift, int count) { return (bits >> shift & 0xff) % count == 0; };
  const bool can_be_stale = settings.stale_reads = draw.staleness != none;
  // These two must know what a thread will touch before it runs.
  const bool looks_ahead =
      draw.scheduling == Scheduling::surw || (draw.scheduling == Scheduling::pos && one_in(0, 2));
  settings.merged_starts = !looks_ahead && !one_in(8, 16);
  settings.tight_calls = !looks_ahead && !(can_be_stale && one_in(16, 4));
  settings.join_views = target_.consistency != Consistency::sequential && !(can_be_stale && one_in(24, 4));
  settings.patient = false;
  settings.patience = draw_patience(random);
  settings.spurious = one_of(random, {0U, 0U, 0U, 1U, 1U, 3U});
  settings.timeouts = one_of(random, {0U, 0U, 1U, 2U, 16U});
  settings.freezes = target_.obstruction_free && one_in(32, 8);
  // Cycles of a lock-free object are rare, and seeking them is slow.
  settings.looping = seeks_cycles_ && !settings.freezes && one_in(40, target_.lock_free ? 64 : 8);
  if (settings.looping) draw_for_cycles(plan, random);
}

void Portfolio::draw_for_cycles(Plan& plan, Random& random) {
  plan.settings.spurious = 0;
  plan.settings.tight_calls = plan.settings.merged_starts = true;
  plan.draw.scheduling = random.one_in(4) ? Scheduling::random : Scheduling::periodic;
  plan.draw.depth = one_of(random, {0U, 0U, 0U, 1U, 2U, 2U, 4U});
}

void Portfolio::draw_for_profile(Plan& plan, std::uint32_t seed) const {
  const Settings usual;
  Settings& settings = plan.settings;
  settings.join_views = target_.consistency != Consistency::sequential;
  settings.tight_calls = settings.merged_starts = true;
  settings.freezes = settings.looping = settings.patient = settings.stale_reads = false;
  settings.patience = usual.patience;
  settings.spurious = settings.timeouts = 0;
  plan.draw = {.seed = seed, .profile_seed = seed};
}

}  // namespace snag::sim
