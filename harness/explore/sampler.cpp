#include "harness/explore/sampler.hpp"

namespace snag::sim {

const SamplerInfo& info_of(Scheduling scheduling) {
  static const SamplerInfo infos[schedulings] = {
#define SNAG_STRATEGY(name, share) name##_sampler(),
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
      periodic_sampler()};
  return infos[static_cast<int>(scheduling)];
}

void Sampler::start(const Draw& draw, const Profile& profile) {
  random_ = Random(draw.seed);
  burst_ = 0;
  staleness_ = draw.staleness;
  // Events have a budget. If they were always likely, it would be spent before the late steps.
  const std::uint64_t bits = random_.next();
  event_rarity_ = 2U << 2 * (bits % 3);
  // In a long execution, half the time they are spread over the whole of it.
  constexpr std::uint32_t long_execution = 2000, steps_for_each_chance = 16;
  if (draw.steps > long_execution && (bits >> 16 & 1)) event_rarity_ = draw.steps / steps_for_each_chance;
  fresh_rarity_ = 3U << (bits >> 32) % 3;
  restart(draw, profile);
}

std::uint32_t Sampler::choose_store(bool for_a_write, std::uint32_t count) {
  switch (staleness_) {
    case Staleness::none:
      return 0;
    case Staleness::rare:
      return random_.one_in(for_a_write ? 16 : 8) ? 1 + random_.below(count - 1) : 0;
    case Staleness::even:
      return random_.one_in(2) ? 1 + random_.below(count - 1) : 0;
    case Staleness::stalest:
      return for_a_write || random_.one_in(fresh_rarity_) ? 0 : count - 1;
    case Staleness::mixed:
      return random_.one_in(for_a_write ? 4 : 2) ? count - 1 : 0;
  }
  return 0;
}

std::uint32_t Sampler::choose(Choice kind, std::uint32_t count, const Task&) {
  switch (kind) {
    case Choice::read:
    case Choice::placement:
      return choose_store(kind == Choice::placement, count);
    case Choice::weak_cas:
    case Choice::wake_up:
    case Choice::timeout:
    case Choice::run_alone:
      return random_.one_in(event_rarity_) ? 1 + random_.below(count - 1) : 0;
    default:
      return random_.below(count);
  }
}

}  // namespace snag::sim
