#include "harness/driver/bench/tables.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#include "harness/core/text.hpp"

namespace snag::bench {
namespace {

std::string fixed(double number, int decimals) {
  char text[400];
  std::snprintf(text, sizeof text, "%.*f", decimals, number);
  return text;
}

std::string scaled(double number, std::initializer_list<const char*> units) {
  const auto* unit = units.begin();
  for (; number >= 999.5 && unit + 1 != units.end(); ++unit) number /= 1000;
  const int decimals = number >= 99.95 ? 0 : number >= 9.995 ? 1 : 2;
  return fixed(number, decimals) + *unit;
}

std::string interval_text(const Estimate& estimate) {
  const double factor = estimate.high / estimate.mean;
  if (!std::isfinite(factor)) return "?";
  return factor < 2 ? fixed((factor - 1) * 100, 0) + "%" : factor < 100 ? "x" + fixed(factor, 1) : "x99+";
}

std::string rank_text(const Placing& placing) {
  if (!placing.is_ranked) return "?";
  const std::string best = std::to_string(placing.best_rank);
  return placing.ties.empty() ? best : best + "-" + std::to_string(placing.worst_rank);
}

char mark_for(const Placing& placing) {
  return placing.cell->starves() ? '!' : !placing.is_ranked ? '?' : placing.best_rank == 1 ? '*' : ' ';
}

std::string verdict_on(const std::vector<Placing>& placings) {
  constexpr std::size_t most_named = 3;
  if (placings.size() < 2) return "There is nothing to compare with.";
  const Placing& first = placings.front();
  if (!first.is_ranked) return "No result: the noise is too great to rank them.";
  if (first.ties.empty()) return first.lock->name + " is fastest.";
  std::string names = first.lock->name;
  if (first.ties.size() > most_named) names += " and " + counted(first.ties.size(), "other");
  for (std::size_t i = 0; first.ties.size() <= most_named && i < first.ties.size(); ++i)
    names += (i + 1 == first.ties.size() ? " and " : ", ") + first.ties[i];
  return "First place is a tie: " + names + ".";
}

Table ranked_table(const Comparison& comparison, const Setting& setting, bool with_key) {
  const std::vector<Placing> placings = ranking(comparison, setting);
  Table table{counted(setting.threads, "thread") + ", " + workload_text(setting),
              verdict_on(placings) +
                  (with_key ? " A range of ranks is a tie. Alone is an uncontended lock and unlock. p50 to "
                              "longest are times to acquire. Least is the least-served thread's part of an "
                              "equal share, with ! where it starves. CPU is for each acquisition."
                            : ""),
              {{"lock", "rank", "alone", "per s", "noise", "p50", "p99", "p99.9", "longest", "Jain", "least",
                "CPU"}}};
  for (const Placing& placing : placings) {
    const Cell& cell = *placing.cell;
    const Cell* alone = placing.lock->measured(uncontended);
    const auto wait = [&](double Sample::*quantile) {
      return setting.threads > 1 ? time_text(cell.typical(quantile)) : "-";
    };
    table.rows.push_back(
        {placing.lock->name, rank_text(placing),
         alone != nullptr ? time_text(1e9 / alone->throughput().mean) : "-",
         rate_text(cell.throughput().mean), interval_text(cell.throughput()), wait(&Sample::p50),
         wait(&Sample::p99), wait(&Sample::p999),
         cell.longest_wait() > 0 && setting.threads > 1 ? time_text(cell.longest_wait()) : "-",
         fixed(cell.typical(&Sample::jain), 2),
         fixed(cell.typical(&Sample::least) * 100, 0) + (cell.starves() ? "%!" : "%"),
         time_text(cell.typical(&Sample::cpu))});
  }
  return table;
}

/// Workloads stand side by side, each with a column for each number of threads.
Table sweep_table(const Comparison& comparison, const std::vector<std::vector<Setting>>& workloads) {
  Table table{"Acquisitions a second, by threads",
              "* is first or ties for it; ! starves a thread; ? is too noisy to rank. ",
              {{"lock"}}};
  std::map<const Contender*, std::map<std::size_t, std::string>> cells;
  for (std::size_t i = 0; i < workloads.size(); ++i) {
    const std::string label(1, static_cast<char>('A' + i));
    table.note += label + ": " + workload_text(workloads[i].front()) + ". ";
    for (const Setting& setting : workloads[i]) {
      const std::size_t column = table.rows[0].size();
      table.rows[0].push_back(label + ":" + std::to_string(setting.threads) + " ");
      for (const Contender& lock : comparison.locks) {
        if (lock.stress != Stress::broken && lock.cells.contains(setting)) cells[&lock][column] = "stalled";
      }
      for (const Placing& placing : ranking(comparison, setting)) {
        cells[placing.lock][column] = rate_text(placing.cell->throughput().mean) + mark_for(placing);
      }
    }
  }
  table.note.pop_back();
  for (const auto& [lock, texts] : cells) {
    std::vector<std::string>& row = table.rows.emplace_back(table.rows[0].size(), "- ");
    row[0] = lock->name;
    for (const auto& [column, text] : texts) row[column] = text;
  }
  return table;
}

Table model_table(const Comparison& comparison) {
  Table table{"Modelled by the simulator, the same on any machine",
              "Steps are the shared accesses of an uncontended lock and unlock, if the lock is built for 2 "
              "threads and for "
              "its most. Overtakes are the most seen. Under 2 to 64 are cache-line transfers for each "
              "acquisition, with "
              "that many threads.",
              {{"lock", "stress", "steps", "overtakes"}}};
  for (int threads = 2; threads <= most_modelled_threads; threads *= 2)
    table.rows[0].push_back(std::to_string(threads));
  for (const Contender& lock : comparison.locks) {
    if (lock.stress == Stress::not_run) continue;
    std::vector<std::string>& row = table.rows.emplace_back(table.rows[0].size(), "-");
    row[0] = lock.name;
    row[1] = word_for(lock.stress);
    int overtakes = 0;
    for (std::size_t i = 0; i < lock.modelled.size() && lock.modelled[i].unknown.empty(); ++i) {
      const Modelled& point = lock.modelled[i];
      const std::string fewest = fixed(lock.modelled[0].steps_alone, 0), steps = fixed(point.steps_alone, 0);
      row[2] = steps == fewest ? steps : std::string(fewest).append("-").append(steps);
      overtakes = std::max(overtakes, point.overtakes);
      row[3] = std::to_string(overtakes);
      row[4 + i] = fixed(point.transfers, point.transfers < 100 ? 1 : 0);
    }
  }
  return table;
}

}  // namespace

std::string rate_text(double per_second) { return scaled(per_second, {"", "k", "M", "G"}); }

std::string time_text(double nanoseconds) {
  if (nanoseconds >= 9.995 && nanoseconds < 100) return fixed(nanoseconds, 0) + "ns";
  return scaled(nanoseconds, {"ns", "us", "ms", "s"});
}

std::string_view word_for(Stress stress) {
  constexpr std::string_view words[] = {"not run", "pass", "unknown", "broken"};
  return words[static_cast<int>(stress)];
}

std::vector<Table> tables_of(const Comparison& comparison) {
  constexpr std::size_t most_columns = 9;
  std::vector<Table> tables;
  const std::vector<std::vector<Setting>> workloads = workloads_of(comparison);
  // The lightest workload is ranked in full, once for each share of readers.
  std::set<int> shares;
  for (const std::vector<Setting>& workload : workloads) {
    if (!shares.insert(workload.front().readers).second) continue;
    tables.push_back(
        ranked_table(comparison, headline_setting(workload, comparison.machine.cores), tables.empty()));
  }
  if (workloads.empty()) tables.push_back(ranked_table(comparison, uncontended, true));

  std::vector<std::vector<Setting>> together;
  std::size_t columns = 0;
  const auto flush = [&] {
    if (!together.empty()) tables.push_back(sweep_table(comparison, std::exchange(together, {})));
    columns = 0;
  };
  for (const std::vector<Setting>& workload : workloads) {
    const bool other_locks = !together.empty() && (together[0][0].readers == 0) != (workload[0].readers == 0);
    for (std::size_t first = 0; first < workload.size(); first += most_columns) {
      const std::size_t count = std::min(most_columns, workload.size() - first);
      if (other_locks || columns + count > most_columns) flush();
      together.emplace_back(workload.begin() + first, workload.begin() + first + count);
      columns += count;
    }
  }
  flush();
  tables.push_back(model_table(comparison));
  std::erase_if(tables, [](const Table& table) { return table.rows.size() < 2; });
  return tables;
}

std::vector<std::string> preamble_of(const Comparison& comparison) {
  const Machine& machine = comparison.machine;
  std::vector<std::string> lines{machine.processor + ", " + counted(machine.cores, "core") + ", " +
                                 machine.system + ", " + machine.compiler + "."};
  std::size_t repetitions = 0;
  for (const Contender& lock : comparison.locks) {
    for (const auto& [setting, cell] : lock.cells) repetitions = std::max(repetitions, cell.samples.size());
  }
  if (repetitions == 0) return lines;
  lines.push_back("Each figure is from " + counted(repetitions, "repetition") + " of " +
                  time_text(comparison.seconds_each * 1e9) +
                  "; noise is a 95% interval. A unit of work is one multiply-add.");
  return lines;
}

std::vector<std::string> caveats_of(const Comparison& comparison) {
  std::vector<std::string> lines, broken;
  std::map<std::string, std::string> unstressed, unmodelled;
  for (const Contender& lock : comparison.locks) {
    if (lock.stress == Stress::broken) {
      broken.push_back(lock.name + " is broken, and is not ranked: " + lock.why +
                       (lock.seed.empty() ? "." : ", seed " + lock.seed));
    } else if (lock.stress != Stress::pass && !lock.reference) {
      std::string& names = unstressed[lock.why];
      names += (names.empty() ? "" : ", ") + lock.name;
    }
    int stalls_from = most_threads + 1;
    for (const auto& [setting, cell] : lock.cells)
      stalls_from = cell.stalled ? std::min(stalls_from, setting.threads) : stalls_from;
    if (stalls_from <= most_threads) {
      lines.push_back(lock.name + " stalled with " + counted(stalls_from, "thread") +
                      ": the watchdog stopped it.");
    }
    if (!lock.modelled.empty() && !lock.modelled.back().unknown.empty()) {
      const Modelled& last = lock.modelled.back();
      std::string& names = unmodelled[" from " + counted(last.threads, "thread") + " on: " + last.unknown];
      names += (names.empty() ? "" : ", ") + lock.name;
    }
  }
  for (const auto& [why, names] : unmodelled)
    lines.push_back(std::string(names).append(names.find(", ") == names.npos ? " is" : " are") +
                    " not modelled" + why + ".");
  for (const auto& [why, names] : unstressed)
    lines.push_back(std::string("No stress verdict for ").append(names) + ": " + why + ".");
  // Last, since their replay commands follow.
  lines.insert(lines.end(), broken.begin(), broken.end());
  return lines;
}

}  // namespace snag::bench
