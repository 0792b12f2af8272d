#include "harness/explore/shrink/repair.hpp"

#include "harness/explore/shrink/attempts.hpp"
#include "harness/platform/clock.hpp"
#include "harness/sim/liveness/deadline.hpp"

namespace snag::sim {
namespace {

/// Any failure, near the given one or elsewhere in its scenario.
std::optional<Recorded> fails_with(Simulation& simulation, const Recorded& failure, const Words& orders,
                                   std::uint64_t tries, double seconds) {
  Plan plan = failure.plan;
  plan.settings.options.orders = orders;
  // The failure may have needed neither, and a stronger order may only move it to where they are needed.
  plan.settings.stale_reads = plan.settings.reorders_seq_cst = true;
  Attempts attempts(simulation, failure, seconds, 1);
  attempts.accept_any_failure();
  return attempts.reproduce(plan, failure.schedule.guide, tries);
}

}  // namespace

Words find_repair(Simulation& simulation, const Recorded& failure, double seconds) {
  const double end = now() + seconds;
  Deadline deadline(simulation.machine(), seconds);
  ChosenOrders& chosen = simulation.machine().chosen_orders;
  std::vector<Recorded> known = {failure};
  const auto passes = [&](const OrderChoice& choice, std::span<const OrderSite>) {
    const Words orders = choice.words();
    for (std::size_t i = known.size(); i-- > 0;) {
      std::optional<Recorded> found =
          fails_with(simulation, known[i], orders, i == 0 ? 2 * long_look : quick_look, end - now());
      if (found && i == 0) known.push_back(std::move(*found));
      if (found) return false;
    }
    return now() < end;
  };
  chosen.take_sites();
  OrderChoice strongest{.others_are_seq_cst = true};
  if (!passes(strongest, {})) return {};
  for (const OrderSite& site : chosen.take_sites()) strongest.chosen[site] = site.strongest();
  strongest.others_are_seq_cst = false;
  Weakening weakening(std::move(strongest), passes);
  weakening.repair(true);
  Words changes;
  for (const auto& [site, orders] : weakening.choice().chosen) {
    if (orders != site.as_run() && now() < end)
      changes.push_back(site.words_for(orders) + " for the " + site.operation + " at " +
                        short_place(site.file, site.line));
  }
  return changes;
}

std::optional<Finding> follow_leads(Simulation& simulation, const SearchRequest& request) {
  constexpr double seconds_for_each = 1;
  for (const std::string& lead : request.leads) {
    SeedReader seed(lead);
    Recorded failure{read_seed(simulation.target(), seed)};
    failure.verdict = simulation.record(failure.plan, failure.schedule);
    if (!failure.verdict.kind || simulation.machine().damaged) continue;
    if (const auto found =
            fails_with(simulation, failure, request.options.orders, quick_look, seconds_for_each)) {
      const Verdict& verdict = found->verdict;
      return Finding{*verdict.kind, verdict.place, verdict.message,
                     seed_of(simulation.target(), found->plan)};
    }
  }
  return std::nullopt;
}

}  // namespace snag::sim
