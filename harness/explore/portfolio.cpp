#include "harness/explore/portfolio.hpp"

#include <algorithm>

#include "harness/explore/claim_tests.hpp"

namespace snag::sim {
namespace {

struct Member {
  StrategyKind kind;
  Scheduling scheduling;
  std::uint32_t share;
};
constexpr Member members[] = {
#define SNAG_STRATEGY(name, share) {StrategyKind::name, Scheduling::name, share},
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
};

Scheduling scheduling_of(StrategyKind kind) {
  return std::ranges::find(members, kind, &Member::kind)->scheduling;
}

Scheduling draw_member(Random& random) {
  std::uint32_t total = 0;
  for (const Member& member : members) total += member.share;
  std::int64_t ticket = random.below(total);
  return std::ranges::find_if(members, [&](const Member& member) { return (ticket -= member.share) < 0; })
      ->scheduling;
}

/// Parking at once is fastest. A bounded spin before a sleep (16 turns in libstdc++, 10,000 in some queues)
/// shows its bugs only if it is left to run out.
std::uint32_t draw_spins_before_parking(Random& random) {
  const std::uint32_t ticket = random.below(2048);
  return ticket < 1600   ? 1
         : ticket < 1850 ? 3
         : ticket < 2004 ? 20
         : ticket < 2034 ? 150
         : ticket < 2046 ? 1500
                         : 12'000;
}

}  // namespace

Portfolio::Portfolio(const Target& target, StrategyKind strategy)
    : target_(target), strategy_(strategy == StrategyKind::guided ? StrategyKind::portfolio : strategy) {
  // Only a long run can refute a large bound. The calls of a fixed scenario may make sense only once.
  const bool may_repeat =
      bears_repeated_calls(target) ||
      (target.scenarios.empty() && !target.has_spec("mutex") && !target.has_spec("rwlock"));
  seeks_cycles_ = target.lock_free || std::ranges::any_of(target.operations, [&](const auto& op) {
                    return op.claims.starvation_free ||
                           (may_repeat && (op.claims.overtakes > 1 || op.claims.rounds >= 0));
                  });
}

int Portfolio::scenario_size(std::uint64_t run, Random& random) {
  if (run < 4) return 0;
  if (run < 24) return random.one_of({0, 1, 2, 2});
  return random.one_of({0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6});
}

void Portfolio::draw_scheduling(Draw& draw, Random& random, bool has_profile) const {
  draw.scheduling = is_mixed() ? draw_member(random) : scheduling_of(strategy_);
  while (is_mixed() && !has_met_compare_exchange && info_of(draw.scheduling).needs_compare_exchange)
    draw.scheduling = draw_member(random);
  const SamplerInfo& info = info_of(draw.scheduling);
  if (is_mixed() && is_beginning && (info.is_for_deep_bugs || !has_profile)) {
    draw.scheduling = Scheduling::random;
    // The first scenarios are too small for long bursts.
    draw.depth =
        has_profile ? info_of(draw.scheduling).draw_depth(random) : random.one_of({0U, 0U, 1U, 2U, 2U, 3U});
    return;
  }
  if (info.needs_profile && !has_profile) draw.scheduling = Scheduling::pos;
  draw.depth = info_of(draw.scheduling).draw_depth(random);
}

bool Portfolio::needs_first_look() const {
  if (is_mixed()) return true;
  const SamplerInfo& info = info_of(scheduling_of(strategy_));
  return info.needs_profile || info.needs_length;
}

void Portfolio::draw(Plan& plan, Random& random, std::uint32_t steps, bool has_profile) const {
  using enum Staleness;
  Settings& settings = plan.settings;
  Draw& draw = plan.draw;
  plan.lead.clear();
  draw_scheduling(draw, random, has_profile);
  draw.staleness = settings.options.sequential_memory
                       ? none
                       : random.one_of({none, none, rare, even, even, stalest, stalest, mixed});
  draw.steps = steps;
  draw.seed = static_cast<std::uint32_t>(random.next());

  const std::uint64_t bits = random.next();
  const auto one_in = [&](int shift, int count) { return (bits >> shift & 0xff) % count == 0; };
  const bool can_be_stale = settings.stale_reads = draw.staleness != none;
  using LookAhead = SamplerInfo::LookAhead;
  const LookAhead look_ahead = info_of(draw.scheduling).look_ahead;
  const bool looks_ahead =
      look_ahead == LookAhead::always || (look_ahead == LookAhead::sometimes && one_in(0, 2));
  settings.merged_starts = !looks_ahead && !one_in(8, 16);
  settings.tight_calls = !looks_ahead && !(can_be_stale && one_in(16, 4));
  settings.join_views = !(can_be_stale && one_in(24, 4));
  settings.waits_out_spins = settings.keeps_pace = settings.reorders_seq_cst = false;
  settings.any_timeout = one_in(48, 2);
  settings.ends_long_waits = one_in(56, 8);
  constexpr std::uint32_t allowances[] = {256, 256, 900, 900, 900, 4096, 4096, 25'000};
  settings.steps_before_timeout = allowances[draw.seed % std::size(allowances)];
  settings.spins_before_parking = draw_spins_before_parking(random);
  settings.spurious = random.one_of({0U, 0U, 0U, 1U, 1U, 3U});
  settings.timeouts = random.one_of({0U, 0U, 1U, 2U, 16U});
  settings.freezes = one_in(32, 8);
  settings.lingers = one_in(40, 2);
  fit_to_target(settings);
  // Cycles of a lock-free object are rare, and seeking them is slow.
  settings.looping = seeks_cycles_ && !settings.freezes && one_in(40, target_.lock_free ? 64 : 8);
  // Such a cycle is slow to confirm, so the opening seeks only exact ones.
  settings.ignores_values = settings.looping && (has_profile || !is_beginning) && random.one_in(3);
  if (settings.looping) draw_for_cycles(plan, random);
}

void Portfolio::fit_to_target(Settings& settings) const {
  settings.join_views &= target_.consistency != Consistency::sequential;
  // A planted bug may have been written when any wait could end at any step.
  settings.any_timeout &= settings.options.any_timeout_too || !target_.expected.empty();
  settings.ends_long_waits &= !settings.any_timeout;
  settings.freezes &= target_.obstruction_free;
  settings.lingers &= !target_.is_object();
  settings.quiet_set_up &= !target_.is_object();
  settings.looping = settings.ignores_values = false;
}

void Portfolio::draw_continuation(Plan& plan, Random& random, std::uint32_t steps) const {
  using enum Staleness;
  Draw& draw = plan.draw;
  if (random.one_in(4)) {
    draw_scheduling(draw, random, false);
  } else {
    draw.scheduling = Scheduling::random;
    draw.depth = random.one_of({0U, 2U, 3U, 4U, 5U});
  }
  draw.staleness = plan.settings.stale_reads ? random.one_of({none, none, rare, even, stalest, mixed}) : none;
  draw.steps = steps;
  draw.seed = static_cast<std::uint32_t>(random.next());
}

// Its cost grows with the square of an execution's length, up to a limit, so longer ones get it less often.
void Portfolio::draw_reordering(Plan& plan, Random& random, std::uint32_t steps) {
  constexpr std::uint32_t steps_for_each_odd = 6, longest_odds = 64;
  plan.settings.reorders_seq_cst =
      plan.settings.stale_reads && random.one_in(std::clamp(steps / steps_for_each_odd, 2U, longest_odds));
}

void Portfolio::draw_for_cycles(Plan& plan, Random& random) {
  plan.settings.spurious = 0;
  plan.settings.tight_calls = plan.settings.merged_starts = true;
  plan.draw.scheduling = random.one_in(4) ? Scheduling::random : Scheduling::periodic;
  plan.draw.depth = random.one_of({0U, 0U, 0U, 1U, 2U, 2U, 4U});
}

void Portfolio::draw_for_profile(Plan& plan, std::uint32_t seed) const {
  Settings& settings = plan.settings;
  settings.join_views = target_.consistency != Consistency::sequential;
  settings.tight_calls = settings.merged_starts = true;
  settings.freezes = settings.looping = settings.waits_out_spins = settings.stale_reads = false;
  settings.spins_before_parking = 1;
  settings.spurious = settings.timeouts = 0;
  settings.any_timeout = settings.ends_long_waits = settings.keeps_pace = false;
  settings.lingers = settings.ignores_values = settings.reorders_seq_cst = false;
  settings.racy_sites.resize(settings.racy_sites.size() - std::exchange(settings.late_sites, 0));
  settings.steps_before_timeout = Settings{}.steps_before_timeout;
  settings.quiet_set_up = !target_.is_object();
  plan.lead.clear();
  plan.draw = {.seed = seed, .profile_seed = seed};
}

}  // namespace snag::sim
