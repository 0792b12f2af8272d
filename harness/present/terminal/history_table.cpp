// The history, with a column for each thread and time running down.
#include <algorithm>
#include <map>
#include <set>

#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

using histories::Operation;

constexpr std::size_t margin = 2, narrowest_column = 14;

/// A call, a return, or both if nothing happened in between.
struct Row {
  int operation;
  bool calls, returns;
};

class HistoryTable {
 public:
  HistoryTable(const Explanation& explanation, const Room& room, Screen& screen)
      : explanation_(explanation), history_(history_of(explanation)), room_(room), screen_(screen) {
    if (explanation.verdict) core_.insert(explanation.verdict->core.begin(), explanation.verdict->core.end());
    for (const Operation& operation : history_.operations) {
      if (!operation.result.is_null()) with_results_.emplace(operation.name.text());
    }
    for (const ExplainedStep& step : explanation.steps) {
      if (step.text == "return null" && exists(step.operation))
        with_results_.emplace(at(step.operation).name.text());
    }
  }

  void draw() {
    if (history_.operations.empty()) return;
    screen_.heading("History", core_.empty()
                                   ? "time runs down"
                                   : "time runs down; no order of the calls marked * fits " + spec_phrase());
    const std::vector<Row> rows = all_rows();
    const std::vector<bool> wanted = rows_to_show(rows);
    lay_out(rows, wanted);
    for (const auto& [thread, column] : columns_) {
      screen_.tab(column).put(thread_name(thread), ink_for(thread_name(thread)));
    }
    if (!columns_.empty()) screen_.end_line();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i].returns) open_.erase(at(rows[i].operation).thread);
      if (wanted[i]) {
        draw_row(rows[i]);
      } else if (i == 0 || wanted[i - 1]) {
        screen_.tab(margin).put("...", Ink::dim).end_line();
      }
      if (!rows[i].returns) open_[at(rows[i].operation).thread] = rows[i].operation;
    }
    draw_verdict();
  }

 private:
  [[nodiscard]] bool exists(int index) const { return index >= 0 && index < std::ssize(history_.operations); }
  [[nodiscard]] const Operation& at(int index) const { return history_.operations[index]; }

  [[nodiscard]] std::string spec_phrase() const {
    const std::string spec = printable(explanation_.verdict->spec);
    return spec.starts_with("the ") ? spec : "the " + spec + " spec";
  }

  /// The history cannot tell an empty result from none, but the other calls and the steps can.
  [[nodiscard]] std::string whole_text(int index) const {
    const Operation& operation = at(index);
    const bool is_empty =
        operation.returned() && operation.result.is_null() && with_results_.contains(operation.name.text());
    return printable(histories::describe(operation)) + (is_empty ? " -> null" : "");
  }

  [[nodiscard]] std::string text_of(const Row& row) const {
    std::string whole = whole_text(row.operation);
    if (row.calls == row.returns || !at(row.operation).returned()) return whole;
    Operation bare = at(row.operation);
    bare.result = {};
    std::string call = printable(histories::describe(bare));
    if (row.calls) return call;
    return whole == call ? "`- returns" : "`" + whole.substr(call.size() + 1);
  }

  [[nodiscard]] std::vector<Row> all_rows() const {
    std::vector<std::tuple<std::int64_t, bool, int>> moments;
    for (int i = 0; exists(i); ++i) {
      moments.emplace_back(at(i).call, false, i);
      if (at(i).returned()) moments.emplace_back(at(i).return_time, true, i);
    }
    std::sort(moments.begin(), moments.end());
    std::vector<Row> rows;
    for (const auto& [time, returns, operation] : moments) {
      if (returns && !rows.empty() && rows.back().operation == operation) {
        rows.back().returns = true;
      } else {
        rows.push_back({operation, !returns, returns});
      }
    }
    return rows;
  }

  /// Of a long history: the core and its neighbours, or else the end.
  [[nodiscard]] std::vector<bool> rows_to_show(const std::vector<Row>& rows) const {
    std::vector<bool> wanted(rows.size(), rows.size() <= room_.history_rows);
    // The lines that stand for the rest take room too.
    const auto lines_needed = [&] {
      std::size_t lines = 0;
      for (std::size_t i = 0; i < rows.size(); ++i) lines += wanted[i] || i == 0 || wanted[i - 1] ? 1 : 0;
      return lines;
    };
    constexpr std::size_t farthest = 2;
    for (std::size_t reach = 0; reach <= farthest; ++reach) {
      for (std::size_t i = rows.size(); i-- > 0;) {
        if (!core_.empty() && !core_.contains(rows[i].operation)) continue;
        for (const std::size_t near : {i - reach, i + reach}) {
          if (near >= rows.size() || wanted[near]) continue;
          wanted[near] = true;
          if (lines_needed() <= room_.history_rows) continue;
          wanted[near] = false;
          return wanted;
        }
      }
    }
    return wanted;
  }

  /// With too many threads for columns, each row names its thread.
  void lay_out(const std::vector<Row>& rows, const std::vector<bool>& wanted) {
    constexpr std::size_t mark_and_gap = 5;
    std::map<int, std::size_t> widths;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!wanted[i]) continue;
      std::size_t& width = widths[at(rows[i].operation).thread];
      width = std::max({width, narrowest_column, width_of(text_of(rows[i])) + mark_and_gap});
    }
    if (widths.empty() || widths.size() * narrowest_column > Screen::columns - margin) return;
    std::size_t column = margin;
    for (const auto& [thread, width] : widths) {
      columns_[thread] = column;
      column += std::min(width, (Screen::columns - margin) / widths.size());
    }
  }

  void draw_row(const Row& row) {
    const int own = at(row.operation).thread;
    if (columns_.empty()) {
      screen_.tab(margin).put(thread_name(own), ink_for(thread_name(own))).tab(margin + 6);
      draw_cell(row);
    }
    for (const auto& [thread, column] : columns_) {
      if (thread == own) {
        screen_.tab(column);
        draw_cell(row);
      } else if (open_.contains(thread) && screen_.column() < column + 1) {
        screen_.tab(column).put("|", core_.contains(open_[thread]) ? Ink::red : Ink::dim);
      }
    }
    screen_.end_line();
  }

  /// A long cell runs on over its neighbours rather than lose its result.
  void draw_cell(const Row& row) {
    const bool marked = core_.contains(row.operation);
    const std::string mark = marked && row.calls ? " *" : "";
    screen_.put(clipped(text_of(row), screen_.room() - mark.size()) + mark, marked ? Ink::red : Ink::plain);
  }

  void draw_verdict() {
    if (!explanation_.verdict) return;
    const HistoryVerdict& verdict = *explanation_.verdict;
    for (std::size_t windows = 0; const HistoryVerdict::Window& window : verdict.windows) {
      if (!exists(window.operation) || ++windows > room_.threads) continue;
      const std::string range =
          window.low == window.high ? "only " + window.low : window.low + " to " + window.high;
      screen_.paragraph(thread_name(at(window.operation).thread) + "'s " + whole_text(window.operation) +
                            ": its window allows " + printable(range) + ".",
                        margin);
    }
    constexpr std::size_t most_calls = 8;
    const std::size_t length = verdict.longest_order.size(), first = length - std::min(length, most_calls);
    std::string order = first > 0 ? "..." : "";
    for (std::size_t i = first; i < length; ++i) {
      if (exists(verdict.longest_order[i]))
        order += (order.empty() ? "" : "; ") + whole_text(verdict.longest_order[i]);
    }
    // One thread's calls have only the order that the table shows.
    if (order.empty() || (columns_.size() == 1 && history_.operations.size() <= room_.history_rows &&
                          verdict.windows.empty() && length > 2))
      return;
    if (!verdict.states.empty() && !verdict.states.back().empty())
      order += ", leaving " + printable(verdict.states.back());
    screen_.paragraph(clipped("Longest legal order: " + order, room_.text), margin, Ink::dim);
  }

  const Explanation& explanation_;
  histories::History history_;
  const Room& room_;
  Screen& screen_;
  std::set<int> core_;
  std::set<std::string, std::less<>> with_results_{"pop", "peek", "pop_front", "pop_back", "read", "get"};
  std::map<int, std::size_t> columns_;
  std::map<int, int> open_;  ///< The operation that each thread is in.
};

}  // namespace

void draw_history(const Explanation& explanation, const Room& room, Screen& screen) {
  HistoryTable(explanation, room, screen).draw();
}

}  // namespace snag::report
