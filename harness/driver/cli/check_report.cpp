#include "harness/driver/cli/check_report.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "harness/core/text.hpp"
#include "harness/present/summaries/summaries.hpp"
#include "histories/label.hpp"

namespace snag::cli::checking {
namespace {

using checkers::Verdict;
using histories::Operation;
using histories::Value;

constexpr std::size_t columns = 100;
constexpr std::size_t max_core_rows = 16;

// Breaks at spaces where it can. Later lines are indented by `indent`.
std::string paragraph(std::string_view text, std::size_t indent) {
  std::string out;
  for (const std::string& line : wrapped(text, columns - indent))
    out.append(out.empty() ? 0 : indent, ' ').append(line).append("\n");
  return out;
}

// The core, a row for each operation, with bars that show which overlap.
std::string core_table(const Checked& checked) {
  const std::vector<std::size_t>& whole = checked.result.core;
  const auto core = std::span(whole).last(std::min(whole.size(), max_core_rows));
  std::set<std::int64_t> stamps;
  std::vector<std::array<std::string, 3>> rows = {{"line", "thread", "operation"}};
  for (const std::size_t index : core) {
    const Operation& operation = checked.history.operations[index];
    stamps.insert({operation.call, operation.returned() ? operation.return_time : operation.call});
    rows.push_back({std::to_string(operation.line),
                    histories::shortened(printable(checked.history.thread_name(operation.thread)), 10),
                    histories::shortened(printable(label(operation)), core.size() <= 4 ? 48 : 36)});
  }
  std::array<std::size_t, 3> widths{};
  for (const auto& row : rows) {
    for (std::size_t cell = 0; cell < 3; ++cell) widths[cell] = std::max(widths[cell], row[cell].size() + 2);
  }
  const std::size_t room = columns - 4 - widths[0] - widths[1] - widths[2];
  const std::size_t scale = std::clamp<std::size_t>(room / (stamps.size() + 1), 1, 3);
  const auto column = [&](std::int64_t stamp) {
    return scale * std::distance(stamps.begin(), stamps.find(stamp));
  };

  std::string out;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    out += "    ";
    for (std::size_t cell = 0; cell < 3; ++cell) out += padded(rows[row][cell], widths[cell]);
    if (row == 0) {
      out += "time\n";
      continue;
    }
    const Operation& operation = checked.history.operations[core[row - 1]];
    const std::size_t from = column(operation.call);
    const std::size_t to = operation.returned() ? column(operation.return_time) : scale * stamps.size();
    std::string bar = std::string(from, ' ') + '|' + std::string(to - from, '-');
    bar.back() = operation.returned() ? '|' : '>';
    out += bar + "\n";
  }
  if (core.size() < whole.size()) {
    out += "    These are the last of " + std::to_string(whole.size()) + " in the core; --json lists all.\n";
  }
  return out;
}

}  // namespace

std::string headline(const Checked& checked) {
  const char* kind = checked.result.read_window            ? "A read is outside its window: "
                     : checked.consistency == "sequential" ? "Not sequentially consistent: "
                                                           : "Not linearizable: ";
  return kind + checked.result.explanation + ".";
}

std::string terminal_report(const Checked& checked) {
  const char* no_color = std::getenv("NO_COLOR");
  const bool colour = isatty(STDOUT_FILENO) != 0 && (no_color == nullptr || *no_color == '\0');
  const Verdict verdict = checked.result.verdict;
  std::string out = padded(std::string(to_string(verdict)), 9);
  if (colour)
    out = (verdict == Verdict::pass   ? "\33[32m"
           : verdict == Verdict::fail ? "\33[1;31m"
                                      : "\33[33m") +
          out + "\33[0m";
  const std::size_t count = checked.history.operations.size();
  const auto pending = std::count_if(checked.history.operations.begin(), checked.history.operations.end(),
                                     [](const Operation& operation) { return operation.pending; });
  char seconds[32];
  std::snprintf(seconds, sizeof seconds, "%.3f s", checked.seconds);
  out += paragraph(printable(checked.file) + "  (" + std::to_string(count) +
                       (count == 1 ? " operation, " : " operations, ") +
                       (pending > 0 ? std::to_string(pending) + " pending, " : "") + seconds + ")",
                   9);
  if (verdict == Verdict::unknown) out += "  " + paragraph(printable(checked.result.reason), 2);
  if (verdict != Verdict::fail) return out;
  out += "  " + paragraph(printable(headline(checked)), 2) + "\n" + core_table(checked) + "\n";
  if (!checked.page.empty()) out += "  " + paragraph("page: " + printable(checked.page), 2) + "\n";
  return out;
}

std::string json_report(const Checked& checked) {
  const checkers::Result& result = checked.result;
  const auto line_of = [&](std::size_t index) { return Value(checked.history.operations[index].line); };
  std::string out;
  const auto add = [&](const char* name, const Value& value) {
    out.append(out.empty() ? "{\"" : ", \"").append(name).append("\": ").append(value.json());
  };
  std::vector<Value> core;
  std::transform(result.core.begin(), result.core.end(), std::back_inserter(core), line_of);
  std::sort(core.begin(), core.end());
  add("file", checked.file);
  add("verdict", to_string(result.verdict));
  add("operations", checked.history.operations.size());
  add("seconds", std::round(checked.seconds * 1e6) / 1e6);
  add("core", Value::array(std::move(core)));
  if (result.verdict == Verdict::unknown) add("reason", result.reason);
  if (result.verdict == Verdict::fail) {
    add("kind", result.read_window ? "read-window" : "not-linearizable");
    add("explanation", result.explanation);
    std::vector<Value> order;
    order.reserve(result.order.size());
    for (const checkers::OrderStep& step : result.order)
      order.push_back(Value::object({{"line", line_of(step.operation)}, {"state", step.state}}));
    add("order", Value::array(std::move(order)));
    add("order_omitted", result.order_omitted);
    add("order_of_core", result.order_of_core);
  }
  std::vector<Value> windows;
  windows.reserve(result.windows.size());
  for (const checkers::ReadWindow& window : result.windows) {
    windows.push_back(
        Value::object({{"line", line_of(window.operation)}, {"low", window.low}, {"high", window.high}}));
  }
  if (!windows.empty()) add("windows", Value::array(std::move(windows)));
  if (!checked.page.empty()) add("page", checked.page);
  return out + "}";
}

void JunitReport::add(const Checked& checked) {
  using campaign::as_xml;
  ++tests_;
  failures_ += checked.result.verdict == Verdict::fail;
  errors_ += checked.result.verdict == Verdict::unknown;
  seconds_ += checked.seconds;
  cases_ += fmt::format("  <testcase name=\"{}\" classname=\"snag.check\" time=\"{:.3f}\">\n",
                        as_xml(checked.file), checked.seconds);
  // Undecided is an error, not a skip, so that no dashboard shows it as green.
  if (checked.result.verdict == Verdict::unknown)
    cases_ += fmt::format("   <error message=\"{}\"/>\n", as_xml(checked.result.reason));
  if (checked.result.verdict == Verdict::fail) {
    cases_ += fmt::format("   <failure message=\"{}\">", as_xml(headline(checked)));
    cases_ += campaign::lines_as_xml(core_table(checked)) + "</failure>\n";
  }
  cases_ += "  </testcase>\n";
}

std::string JunitReport::xml() const {
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      " <testsuite name=\"snag check\" tests=\"{}\" failures=\"{}\" errors=\"{}\" time=\"{:.3f}\">\n{} "
      "</testsuite>\n</testsuites>\n",
      tests_, failures_, errors_, seconds_, cases_);
}

}  // namespace snag::cli::checking
