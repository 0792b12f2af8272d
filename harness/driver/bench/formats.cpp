#include "harness/driver/bench/formats.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "harness/driver/bench/answer.hpp"
#include "harness/driver/bench/baseline.hpp"
#include "harness/driver/bench/tables.hpp"
#include "harness/present/terminal/screen.hpp"

namespace snag::bench {
namespace {

using histories::Value;
using report::Ink;
using report::Screen;

void draw(const Table& table, Screen& screen) {
  constexpr std::size_t gap = 2, least_name = 12;
  std::vector<std::size_t> widths(table.rows[0].size());
  for (const std::vector<std::string>& row : table.rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(printable(row[i])));
  }
  std::size_t figures = 0;
  for (std::size_t i = 1; i < widths.size(); ++i) figures += widths[i] + gap;
  widths[0] = std::min(widths[0], Screen::columns - std::min(figures, Screen::columns - least_name));

  screen.heading(table.title);
  for (const std::vector<std::string>& row : table.rows) {
    // A name that is too long gets a line of its own.
    const std::string name = printable(row[0]);
    const Ink ink = &row == &table.rows[0] ? Ink::dim : Ink::plain;
    width_of(name) > widths[0] ? screen.paragraph(name) : void(screen.put(name, ink));
    for (std::size_t i = 1, end = widths[0]; i < row.size(); ++i) {
      end += gap + widths[i];
      const std::string text = row[i].substr(0, row[i].find_last_not_of(' ') + 1);
      screen.tab(end - row[i].size())
          .put(text, text == "broken"      ? Ink::red
                     : text.ends_with('*') ? Ink::green
                                           : ink);
    }
    screen.end_line();
  }
  if (!table.note.empty()) screen.paragraph(printable(table.note), 0, Ink::dim);
}

/// A spreadsheet would run a field that starts like a formula.
std::string csv_field(const std::string& text) {
  std::string field = text.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char c : printable(text)) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string csv_number(double number) {
  char text[32] = "";
  if (std::isfinite(number)) std::snprintf(text, sizeof text, "%.6g", number);
  return text;
}

Value list_of(const std::vector<std::string>& texts) { return Value::array({texts.begin(), texts.end()}); }

Value lock_json(const Comparison& comparison, const Contender& lock) {
  std::vector<Value> modelled, ranks;
  for (const Modelled& point : lock.modelled) {
    modelled.push_back(point.unknown.empty()
                           ? Value::object({{"threads", point.threads},
                                            {"transfers", point.transfers},
                                            {"overtakes", point.overtakes},
                                            {"steps_alone", point.steps_alone}})
                           : Value::object({{"threads", point.threads}, {"unknown", point.unknown}}));
  }
  for (const auto& [setting, cell] : lock.cells) {
    for (const Placing& placing : ranking(comparison, setting)) {
      if (placing.lock != &lock || !placing.is_ranked) continue;
      ranks.push_back(Value::object({{"benchmark", benchmark_name(lock.name, setting)},
                                     {"rank", placing.best_rank},
                                     {"ties", list_of(placing.ties)},
                                     {"starves", cell.starves()}}));
    }
  }
  return Value::object({{"target", lock.name},
                        {"stress", word_for(lock.stress)},
                        {"reason", lock.why},
                        {"seed", lock.seed},
                        {"modelled", Value::array(modelled)},
                        {"ranks", Value::array(ranks)}});
}

}  // namespace

std::string terminal_text(const Comparison& comparison, bool colour) {
  Screen screen(colour);
  if (const std::vector<std::string> answers = answers_of(comparison); !answers.empty()) {
    screen.paragraph("The best lock for each load", 0, Ink::bold);
    for (const std::string& answer : answers) screen.paragraph(printable(answer), 2), screen.end_line();
  }
  for (const std::string& line : preamble_of(comparison)) screen.paragraph(printable(line));
  for (const Table& table : tables_of(comparison)) draw(table, screen);
  screen.end_line();
  for (const std::string& line : caveats_of(comparison)) screen.paragraph(printable(line));
  for (const Contender& lock : comparison.locks) {
    if (!lock.replay.empty()) screen.tab(2).put(printable(lock.replay)).end_line();
  }
  for (const std::string& line : comparison.warnings)
    screen.paragraph("Warning: " + printable(line), 0, Ink::yellow);
  if (!comparison.baseline_verdict.empty()) screen.paragraph(comparison.baseline_verdict, 0, Ink::bold);
  for (const std::string& line : comparison.regressions) screen.paragraph(printable(line), 2, Ink::red);
  return screen.text();
}

std::string csv_text(const Comparison& comparison) {
  std::string text =
      "lock,stress,threads,inside,outside,readers,rank,per_second,per_second_low,per_second_high,p50_ns,p99_"
      "ns,p999_ns,"
      "jain,least_share,cpu_ns,modelled_transfers,longest_wait_ns,starves\n";
  for (const Contender& lock : comparison.locks) {
    const std::string start = csv_field(lock.name) + "," + std::string(word_for(lock.stress));
    bool has_row = false;
    for (const auto& [setting, cell] : lock.cells) {
      const std::vector<Placing> placings = ranking(comparison, setting);
      const auto own = std::find_if(placings.begin(), placings.end(),
                                    [&](const Placing& one) { return one.lock == &lock; });
      if (own == placings.end()) continue;
      const Estimate rate = cell.throughput();
      const auto wait = [&cell = cell, timed = setting.threads > 1](double Sample::*quantile) {
        return timed ? cell.typical(quantile) : NAN;
      };
      double transfers = NAN;
      for (const Modelled& point : lock.modelled) {
        if (point.threads == setting.threads && point.unknown.empty() && setting.readers == 0)
          transfers = point.transfers;
      }
      text += start;
      for (const int number : {setting.threads, setting.inside, setting.outside, setting.readers}) {
        text += "," + std::to_string(number);
      }
      text += "," + (own->is_ranked ? std::to_string(own->best_rank) : "");
      for (const double number :
           {rate.mean, rate.low, rate.high, wait(&Sample::p50), wait(&Sample::p99), wait(&Sample::p999),
            cell.typical(&Sample::jain), cell.typical(&Sample::least), cell.typical(&Sample::cpu), transfers,
            cell.longest_wait() > 0 ? cell.longest_wait() : NAN, cell.starves() ? 1.0 : 0.0}) {
        text += "," + csv_number(number);
      }
      text += '\n';
      has_row = true;
    }
    if (!has_row) text += start + ",,,,,,,,,,,,,,,,,\n";
  }
  return text;
}

std::string json_text(const Comparison& comparison, const std::string& benchmark_json) {
  const Value theirs =
      parse_benchmark_json(benchmark_json.empty() ? R"({"context": {}, "benchmarks": []})" : benchmark_json);
  const auto lines = [](std::span<const Value> items) {
    std::string text = "[";
    for (const Value& item : items) text.append(text.size() > 1 ? ",\n  " : "\n  ").append(item.json());
    return text + "]";
  };
  std::vector<Value> locks;
  locks.reserve(comparison.locks.size());
  for (const Contender& lock : comparison.locks) locks.push_back(lock_json(comparison, lock));
  return "{\"snag_bench\": " + std::to_string(format_version) +
         ",\n \"context\": " + theirs.find("context")->json() +
         ",\n \"warnings\": " + list_of(comparison.warnings).json() +
         ",\n \"regressions\": " + list_of(comparison.regressions).json() + ",\n \"locks\": " + lines(locks) +
         ",\n \"benchmarks\": " + lines(theirs.find("benchmarks")->items()) + "}\n";
}

}  // namespace snag::bench
