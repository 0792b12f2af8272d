#include "harness/explore/guided/lineage.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

namespace snag::sim {
namespace {

/// The index of the last turn before `end`, or 0.
std::size_t turn_before(const Moves& moves, std::size_t end) {
  while (end > 0 && !is_turn(moves[--end])) {
  }
  return end;
}

std::size_t turns_back(const Moves& moves, std::size_t end, std::uint32_t turns) {
  while (turns-- > 0) end = turn_before(moves, end);
  return end;
}

/// From 1 to 2^`most_bits`, with small numbers likelier.
std::uint32_t a_few(Random& random, std::uint32_t most_bits) {
  return 1 + random.below(1U << random.below(most_bits + 1));
}

}  // namespace

// A route takes up to 4 KiB, and there may be one for each feature.
Lineage::Lineage(std::uint64_t runs)
    : most_of_a_kind_(std::clamp<std::uint64_t>(std::bit_floor(runs), 1024, 8192)) {
  static_assert(std::has_single_bit(unsigned{Feature::kinds}));
  slots_.resize(std::size_t{2} * Feature::kinds * most_of_a_kind_);
}

void Lineage::learn(const Plan& plan, std::shared_ptr<const Plan> origin, const Moves& made,
                    const std::vector<Feature>& shown, Random& random) {
  ++executions_;
  std::shared_ptr<const Route> route;
  const auto goal_at = [&](const Feature& feature) {
    if (!origin) origin = std::make_shared<const Plan>(plan);
    if (!route) route = std::make_shared<const Route>(Route{origin, made});
    return Goal{route, feature.moves};
  };
  const std::uint64_t ticket = random.next() >> 32;
  const std::size_t mask = slots_.size() - 1;
  for (const Feature& feature : shown) {
    const std::uint32_t hash = feature.hash / Feature::kinds * Feature::kinds + feature.kind;
    std::size_t index = hash / Feature::kinds & mask;
    while (slots_[index].executions != 0 && slots_[index].hash != hash) index = (index + 1) & mask;
    Slot& slot = slots_[index];
    std::vector<Known>& known = by_kind_[feature.kind];
    if (slot.executions == 0) {
      if (known.size() == most_of_a_kind_) continue;
      slot = {hash, 1, executions_, static_cast<std::uint16_t>(known.size()), feature.moves};
      known.push_back({goal_at(feature), static_cast<std::uint32_t>(index)});
    } else if (std::exchange(slot.last_execution, executions_) != executions_) {
      // A shorter route leaves more for the threads to do. Among equals, each is about as likely to be kept.
      const bool wins_tie = (ticket * ++slot.executions) >> 32 == 0;
      if (feature.moves >= slot.moves + wins_tie) continue;
      slot.moves = feature.moves;
      known[slot.goal].goal = goal_at(feature);
    }
  }
}

Lineage::Goal Lineage::draw_goal(Random& random) {
  constexpr std::size_t newest = 16;
  std::uint32_t kind = random.below(Feature::kinds);
  if (by_kind_[kind].empty())
    kind = by_kind_[Feature::interference].empty() ? Feature::value : Feature::interference;
  const std::vector<Known>& known = by_kind_[kind];
  // The newest are where the search is getting further. A tournament of varying size favours the rare ones.
  const std::size_t among = random.one_in(2) ? std::min(known.size(), newest) : known.size();
  const auto draw = [&] { return &known[known.size() - 1 - random.below(among)]; };
  const Known* rarest = draw();
  for (std::uint32_t rivals = std::min<std::size_t>(4U << random.below(5), 2 * among); rivals > 1; --rivals) {
    const Known* rival = draw();
    rarest = slots_[rival->slot].executions < slots_[rarest->slot].executions ? rival : rarest;
  }
  ++slots_[rarest->slot].executions;  // Or one that its mutants never show again would stay the rarest.
  return rarest->goal;
}

std::vector<std::shared_ptr<const Lineage::Route>> Lineage::best_routes(std::size_t most) const {
  std::vector<std::pair<std::size_t, const Known*>> ranked;
  for (const std::vector<Known>& known : by_kind_) {
    std::vector<const Known*> sorted;
    sorted.reserve(known.size());
    for (const Known& each : known) sorted.push_back(&each);
    std::ranges::stable_sort(sorted, {}, [&](const Known* it) { return slots_[it->slot].executions; });
    for (std::size_t rank = 0; rank < sorted.size(); ++rank) ranked.emplace_back(rank, sorted[rank]);
  }
  std::ranges::stable_sort(ranked, {}, [](const auto& it) { return it.first; });
  std::vector<std::shared_ptr<const Route>> routes;
  std::set<const Route*> taken;
  for (const auto& [rank, known] : ranked) {
    if (routes.size() < most && taken.insert(known->goal.route.get()).second)
      routes.push_back(known->goal.route);
  }
  return routes;
}

void mutate(const Lineage::Goal& goal, Random& random, Moves& lead) {
  enum Mutation { go_on, back_up, edit, repeat };
  const Moves& route = goal.route->moves;
  const auto at = [](auto& moves, std::size_t index) {
    return moves.begin() + static_cast<std::ptrdiff_t>(index);
  };
  const auto any_turn = [&] { return turn_before(route, 1 + random.below(route.size())); };
  const Mutation mutation =
      route.empty()
          ? go_on
          : random.one_of({go_on, go_on, back_up, back_up, back_up, back_up, back_up, back_up, edit, repeat});
  // The move that spoilt the execution often comes just before the feature shows.
  const std::size_t end = mutation == back_up ? turns_back(route, goal.moves, a_few(random, 4))
                          : mutation == edit  ? route.size()
                                              : goal.moves;
  lead.assign(route.begin(), at(route, end));
  if (mutation == edit) {
    const std::size_t place = any_turn(), count = a_few(random, 3);
    random.one_in(2) ? lead.insert(at(lead, place), count, route[any_turn()])
                     : lead.erase(at(lead, place), at(lead, std::min(place + count, lead.size())));
  } else if (mutation == repeat) {
    // The last few turns may be one round of a rhythm.
    const std::size_t round = turns_back(route, end, 1 + a_few(random, 4));
    for (std::uint32_t times = 1U << random.below(6); times > 0 && lead.size() < Follower::most_moves;
         --times)
      lead.insert(lead.end(), at(route, round), at(route, end));
  }
}

}  // namespace snag::sim
