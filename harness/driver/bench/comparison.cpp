#include "harness/driver/bench/comparison.hpp"

#include <algorithm>

namespace snag::bench {

std::string benchmark_name(const std::string& lock, const Setting& setting) {
  return lock + "/threads:" + std::to_string(setting.threads) + "/inside:" + std::to_string(setting.inside) +
         "/outside:" + std::to_string(setting.outside) + "/readers:" + std::to_string(setting.readers);
}

std::string workload_text(const Setting& setting) {
  const std::string work =
      std::to_string(setting.inside) + " inside, " + std::to_string(setting.outside) + " outside";
  return setting.readers == 0 ? work : work + ", " + std::to_string(setting.readers) + "% readers";
}

std::vector<std::vector<Setting>> workloads_of(const Comparison& comparison) {
  std::map<std::tuple<int, int, int>, std::vector<Setting>> groups;
  for (const Setting& setting : std::set(comparison.settings.begin(), comparison.settings.end())) {
    const auto has_it = [&](const Contender& lock) {
      return lock.stress != Stress::broken && lock.cells.contains(setting);
    };
    if (std::any_of(comparison.locks.begin(), comparison.locks.end(), has_it)) {
      groups[{setting.readers, setting.inside, setting.outside}].push_back(setting);
    }
  }
  std::vector<std::vector<Setting>> workloads;
  workloads.reserve(groups.size());
  for (auto& [key, settings] : groups) workloads.push_back(std::move(settings));
  return workloads;
}

Setting headline_setting(const std::vector<Setting>& workload, int cores) {
  Setting chosen = workload.front();
  for (const Setting& setting : workload) {
    if (setting.threads <= cores || chosen.threads == 1) chosen = setting;
  }
  return chosen;
}

std::vector<Placing> ranking(const Comparison& comparison, const Setting& setting) {
  std::vector<Placing> placings;
  for (const Contender& lock : comparison.locks) {
    if (const Cell* cell = lock.measured(setting)) placings.push_back({&lock, cell});
  }
  std::stable_sort(placings.begin(), placings.end(), [](const Placing& a, const Placing& b) {
    return a.cell->throughput().mean > b.cell->throughput().mean;
  });
  std::vector<Estimate> all(placings.size());
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = placings[i].cell->throughput();
  for (Placing& placing : placings) placing.is_ranked = !placing.cell->is_too_noisy();
  const auto leader = std::ranges::find(placings, true, &Placing::is_ranked);
  if (leader == placings.end()) return placings;
  const auto is_a_wild_tie = [&](const Placing& other) {
    const Estimate first = leader->cell->throughput(), own = other.cell->throughput();
    return other.is_ranked && first.mean > most_noise * own.mean && !clearly_above(first, own);
  };
  // Such a tie is the fault of the noisier lock. If that is not the leader, the rest can still be ranked.
  const auto noise_of = [](const Placing& it) {
    return it.cell->throughput().high / it.cell->throughput().mean;
  };
  for (Placing& other : placings) {
    if (is_a_wild_tie(other) && noise_of(other) > noise_of(*leader)) other.is_ranked = false;
  }
  // A noisy lock that seems the fastest may well be.
  const bool is_unopposed = placings.size() > 1 &&
                            std::ranges::count(placings, true, &Placing::is_ranked) == 1 &&
                            !clearly_above(all[0], all[1]);
  if (leader != placings.begin() || is_unopposed || std::ranges::any_of(placings, is_a_wild_tie)) {
    for (Placing& placing : placings) placing.is_ranked = false;
  }
  for (std::size_t i = 0; i < all.size(); ++i) {
    for (std::size_t j = 0; j < all.size(); ++j) {
      if (j == i || !placings[i].is_ranked || !placings[j].is_ranked || clearly_above(all[i], all[j]))
        continue;
      ++placings[i].worst_rank;
      if (clearly_above(all[j], all[i])) {
        ++placings[i].best_rank;
      } else {
        placings[i].ties.push_back(placings[j].lock->name);
      }
    }
  }
  return placings;
}

}  // namespace snag::bench
