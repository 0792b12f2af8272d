#include "harness/driver/bench/answer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "harness/core/text.hpp"
#include "harness/driver/bench/tables.hpp"

namespace snag::bench {
namespace {

std::string costs_of(const Cell& cell) {
  return fmt::format(
      " Its least-served thread gets {:.0f}% of a share; p99.9 is {}{}.", 100 * cell.typical(&Sample::least),
      time_text(cell.typical(&Sample::p999)),
      cell.longest_wait() > 0 ? ", and the longest wait " + time_text(cell.longest_wait()) : "");
}

std::string beside(const Placing& own, const Placing& reference) {
  const Estimate rate = own.cell->throughput(), other = reference.cell->throughput();
  const std::string &name = own.lock->name, &peer = reference.lock->name;
  const char* caveat = own.cell->starves() ? ", but starves a thread" : "";
  const bool is_noisy = own.cell->is_too_noisy() || reference.cell->is_too_noisy();
  if (clearly_above(rate, other) || clearly_above(other, rate)) {
    const double ratio = rate.mean / other.mean;
    if (is_noisy)
      return fmt::format(" {} is {} than {}{}.", name, ratio > 1 ? "faster" : "slower", peer, caveat);
    if (ratio < 0.01)
      return fmt::format(" {} has under a hundredth of the rate of {}{}.", name, peer, caveat);
    return fmt::format(" {} has {:.2f} times the rate of {}{}.", name, ratio, peer, caveat);
  }
  if (is_noisy || std::max(rate.mean, other.mean) > most_noise * std::min(rate.mean, other.mean))
    return fmt::format(" No result for {} beside {}.", name, peer);
  return fmt::format(" {} ties with {}{}.", name, peer, caveat);
}

std::string answer_at(const std::vector<Placing>& placings, const Setting& setting) {
  if (!placings.front().is_ranked)
    return "no result, since the noise is too great. Give more --time, or use an idle machine.";
  const auto is_fit = [](const Placing& it) { return it.is_ranked && !it.cell->starves(); };
  const auto best = std::ranges::find_if(placings, is_fit);
  if (best == placings.end()) return "every lock that could be ranked starves a thread.";
  const auto ties = std::count_if(best + 1, placings.end(), [&](const Placing& it) {
    return is_fit(it) && std::ranges::count(best->ties, it.lock->name) > 0;
  });
  std::string text =
      fmt::format("{}, at {} a second{}.", best->lock->name, rate_text(best->cell->throughput().mean),
                  ties == 0 ? "" : ", tied with " + counted(ties, "other"));
  if (setting.threads > 1) text += costs_of(*best->cell);
  const auto may_be_as_fast = [&](const Placing& it) {
    return !it.is_ranked && !clearly_above(best->cell->throughput(), it.cell->throughput());
  };
  if (const auto unsure = std::ranges::count_if(placings, may_be_as_fast); unsure > 0)
    text += fmt::format(" {} too noisy to rank may be as fast.", counted(unsure, "lock"));
  if (best != placings.begin())
    text += fmt::format(" {} reaches {}, but starves a thread.", placings.front().lock->name,
                        rate_text(placings.front().cell->throughput().mean));
  return text;
}

}  // namespace

std::vector<std::string> answers_of(const Comparison& comparison) {
  constexpr std::size_t most_beside_reference = 4;
  std::vector<std::string> answers;
  for (const std::vector<Setting>& workload : workloads_of(comparison)) {
    for (const Setting& setting :
         std::set{headline_setting(workload, comparison.machine.cores), workload.back()}) {
      const std::vector<Placing> placings = ranking(comparison, setting);
      if (placings.size() < 2) continue;
      std::string& text =
          answers.emplace_back(fmt::format("{}, {}: {}", counted(setting.threads, "thread"),
                                           workload_text(setting), answer_at(placings, setting)));
      const auto reference =
          std::ranges::find_if(placings, [](const Placing& it) { return it.lock->reference; });
      for (std::size_t i = 0;
           reference != placings.end() && i < std::min(placings.size(), most_beside_reference); ++i) {
        if (!placings[i].lock->reference) text += beside(placings[i], *reference);
      }
    }
  }
  return answers;
}

}  // namespace snag::bench
