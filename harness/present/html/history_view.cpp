#include <algorithm>
#include <cmath>
#include <numeric>

#include "harness/present/html/views.hpp"
#include "histories/text.hpp"

namespace snag::page {
namespace {

using histories::Operation;
using std::to_string;

constexpr std::size_t max_whole_history = 40;
constexpr std::size_t max_core_shown = 30;
constexpr std::size_t neighbours_shown = 12;
constexpr std::size_t max_order_shown = 20;

const checkers::Result& result_of(const Page& page) {
  static const checkers::Result nothing;
  return page.result != nullptr ? *page.result : nothing;
}

std::span<const std::size_t> shown_core(const Page& page) {
  const std::span<const std::size_t> core = result_of(page).core;
  return core.last(std::min(core.size(), max_core_shown));
}

std::string thread_name(const Page& page, int thread) {
  const auto given = page.thread_names.find(thread);
  return escape(histories::shortened(
      given != page.thread_names.end() ? given->second : "thread " + page.history->thread_name(thread), 32));
}

// The operations on the failing object, by call time.
std::vector<std::size_t> related_operations(const Page& page) {
  const std::vector<Operation>& all = page.history->operations;
  const auto core = shown_core(page);
  std::vector<std::size_t> related(all.size());
  std::iota(related.begin(), related.end(), 0);
  if (all.size() > max_whole_history && !core.empty()) {
    const Operation& sample = all[core.back()];
    const auto same_argument = [&](std::size_t index) {
      return !sample.args.empty() && !all[index].args.empty() && all[index].args[0] == sample.args[0];
    };
    const bool keyed = (page.history->spec == "map" || page.history->spec == "set") &&
                       std::all_of(core.begin(), core.end(), same_argument);
    std::erase_if(related, [&](std::size_t index) {
      return all[index].key != sample.key || (keyed && !same_argument(index));
    });
  }
  const auto earlier = [&](std::size_t left, std::size_t right) {
    const auto key = [](const Operation& it) { return std::tuple(it.call, !it.returned(), it.return_time); };
    return key(all[left]) < key(all[right]);
  };
  if (!std::is_sorted(related.begin(), related.end(), earlier))
    std::stable_sort(related.begin(), related.end(), earlier);
  return related;
}

// A CSS grid with a column for each call and return, so that the browser makes room for the labels.
class Timeline {
 public:
  Timeline(const Page& page, const std::set<std::size_t>& shown)
      : page_(page), all_(page.history->operations) {
    bool skipped = false;
    for (const std::size_t index : related_operations(page)) {
      if (!shown.contains(index)) {
        skipped = true;
        continue;
      }
      const Operation& operation = all_[index];
      close_returns([&](const Operation& open) {
        return open.return_time < operation.call || open.thread == operation.thread;
      });
      if (std::exchange(skipped, false)) gaps_.push_back(next_column_++);
      bars_[index] = {next_column_++, 0};
      rows_[operation.thread] = 0;
      if (operation.returned()) open_.emplace(operation.return_time, index);
    }
    close_returns([](const Operation&) { return true; });
    if (skipped) gaps_.push_back(next_column_++);
    for (const int thread : threads_in_order()) rows_[thread] = next_row_++;
  }

  std::string html() const {
    std::string cells =
        result_of(page_).windows.empty() ? "" : "<div class='lane' style='grid-row:1'>window</div>";
    for (const auto& [thread, row] : rows_) {
      const std::string style = "style='grid-row:" + to_string(row) + "'";
      cells += tag("div", "class='lane' " + style, thread_name(page_, thread));
      cells += tag("div", "class='track' " + style, "") + "\n";
    }
    for (const int column : gaps_)
      cells += tag("div", "class='gap' " + area(1, next_row_, {column, column + 1}), "");
    for (const checkers::ReadWindow& window : result_of(page_).windows) {
      if (!bars_.contains(window.operation)) continue;
      cells += tag("div", "class='band' " + area(1, next_row_, bars_.at(window.operation)),
                   escape(window.low.json() + ".." + window.high.json()));
    }
    for (const auto& [index, columns] : bars_) cells += bar(index, columns) + "\n";
    const std::string style =
        "grid-template-columns:max-content repeat(" + to_string(next_column_ - 1) + ",auto)";
    return tag("div", "class='timeline scroll'", tag("div", "class='lanes' style='" + style + "'", cells));
  }

 private:
  using Columns = std::pair<int, int>;  // An end of 0 is the right edge.

  template <class Test>
  void close_returns(Test is_due) {
    for (auto open = open_.begin(); open != open_.end();) {
      if (!is_due(all_[open->second])) {
        ++open;
        continue;
      }
      bars_[open->second].second = ++next_column_;
      open = open_.erase(open);
    }
  }

  std::vector<int> threads_in_order() const {
    std::vector<int> threads;
    for (const auto& entry : rows_) threads.push_back(entry.first);
    const auto& names = page_.history->thread_names;
    if (threads.front() >= 0 && threads.back() < std::ssize(names)) {
      std::sort(threads.begin(), threads.end(),
                [&](int left, int right) { return names[left] < names[right]; });
    }
    return threads;
  }

  static std::string area(int top, int bottom, Columns columns) {
    return "style='grid-area:" + to_string(top) + "/" + to_string(columns.first) + "/" + to_string(bottom) +
           "/" + to_string(columns.second == 0 ? -1 : columns.second) + "'";
  }

  std::string bar(std::size_t index, Columns columns) const {
    const Operation& operation = all_[index];
    const checkers::Result& result = result_of(page_);
    const bool in_core = std::count(result.core.begin(), result.core.end(), index) != 0;
    const int row = rows_.at(operation.thread);
    std::string attributes = "id='op" + to_string(index) + "' class='op" + (in_core ? " core" : "") +
                             (operation.returned() ? "' " : " open' ") + area(row, row + 1, columns) +
                             " title='line " + to_string(operation.line) + ": " + escape(label(operation)) +
                             "'";
    // Focus scrolls a wide timeline to the failure, with no script.
    if (in_core && index == result.core.back()) attributes += " tabindex='-1' autofocus";
    const auto first_step = std::find_if(page_.steps.begin(), page_.steps.end(), [&](const Step& step) {
      return step.operation == static_cast<int>(index);
    });
    if (first_step != page_.steps.end()) {
      attributes += " href='#step" + to_string(first_step - page_.steps.begin() + 1) + "'";
    }
    std::string text = escape(histories::shortened(label(operation), in_core ? 56 : 32));
    for (std::size_t place = result.order.size(); place-- > 0;) {
      if (result.order[place].operation != index) continue;
      text.insert(0, tag("span", "class='place'", to_string(result.order_omitted + place + 1)));
    }
    return tag("a", attributes, text);
  }

  const Page& page_;
  const std::vector<Operation>& all_;
  std::map<std::size_t, Columns> bars_;
  std::set<std::pair<std::int64_t, std::size_t>> open_;
  std::map<int, int> rows_;
  std::vector<int> gaps_;
  int next_column_ = 2;
  int next_row_ = result_of(page_).windows.empty() ? 1 : 2;  // Bands have their labels on top.
};

std::string window_scale(const Operation& read, const checkers::ReadWindow& window) {
  const auto number = [](const histories::Value& value) {
    return std::strtold(value.json().c_str(), nullptr);
  };
  const long double low = number(window.low);
  const long double high = number(window.high);
  const long double seen = read.result.is_number() ? number(read.result) : low;
  const long double least = std::min(low, seen);
  const long double range = std::max(high, seen) - least;
  const auto percent = [&](long double distance) {
    return to_string(range > 0 && std::isfinite(range) ? static_cast<int>(100 * distance / range) : 0) + "%";
  };
  std::string marks = tag(
      "div", "class='allowed' style='left:" + percent(low - least) + ";width:" + percent(high - low) + "'",
      tag("span", "", "possible: " + escape(window.low.json() + ".." + window.high.json())));
  if (read.result.is_number()) {
    marks += tag("div", "class='seen' style='left:" + percent(seen - least) + "'",
                 tag("span", "", "read " + escape(histories::shortened(read.result.json(), 24))));
  }
  return tag("div", "class='scale'", marks);
}

std::string operation_cells(const Page& page, const std::set<std::size_t>& shown, std::size_t index) {
  return tag("td", "class='thread'", thread_name(page, page.history->operations[index].thread)) +
         tag("td", "class='mono'", operation_link(page, shown, index));
}

std::string core_section(const Page& page, const std::set<std::size_t>& shown) {
  const std::size_t size = result_of(page).core.size();
  if (size == 0) return {};
  std::string rows;
  for (const std::size_t index : shown_core(page)) {
    rows += tag("tr", "",
                number_cell(page.history->operations[index].line) + operation_cells(page, shown, index));
  }
  std::string text = "No order explains these, whether or not the others happened.";
  if (size > max_core_shown)
    text += " The last " + to_string(max_core_shown) + " of " + to_string(size) + ".";
  return tag("section", "", "<h2>Core</h2>" + caption(text) + table({"line", "thread", "operation"}, rows));
}

std::string order_section(const Page& page, const std::set<std::size_t>& shown) {
  const checkers::Result& result = result_of(page);
  if (result.order.empty()) return {};
  const std::size_t first = result.order.size() - std::min(result.order.size(), max_order_shown);
  std::string rows;
  for (std::size_t place = first; place < result.order.size(); ++place) {
    const checkers::OrderStep& step = result.order[place];
    const bool in_core = std::count(result.core.begin(), result.core.end(), step.operation) != 0;
    rows += tag("tr", in_core ? "class='core'" : "",
                number_cell(result.order_omitted + place + 1) + operation_cells(page, shown, step.operation) +
                    tag("td", "class='mono'", escape(step.state))) +
            "\n";
  }
  std::string text =
      result.order_of_core ? "Of the core alone. No order gets further." : "No order gets further.";
  if (first + result.order_omitted > 0)
    text += " " + to_string(first + result.order_omitted) + " earlier steps are left out.";
  return tag("section", "",
             "<h2>Longest legal order</h2>" + caption(text) +
                 table({"", "thread", "operation", "state after"}, rows));
}

}  // namespace

std::set<std::size_t> shown_operations(const Page& page) {
  if (page.history == nullptr) return {};
  const std::vector<std::size_t> related = related_operations(page);
  const auto core = shown_core(page);
  if (related.size() <= max_whole_history || core.empty()) {
    return {related.end() - std::min<std::ptrdiff_t>(std::ssize(related), max_whole_history), related.end()};
  }
  const std::set<std::size_t> wanted(core.begin(), core.end());
  const std::size_t reach = (neighbours_shown / 2 + core.size() / 2) / core.size();
  std::set<std::size_t> shown;
  for (std::size_t at = 0; at < related.size(); ++at) {
    if (!wanted.contains(related[at])) continue;
    shown.insert(&related[at - std::min(at, reach)], &related[std::min(at + reach, related.size() - 1)] + 1);
  }
  return shown;
}

std::string history_view(const Page& page, const std::set<std::size_t>& shown) {
  if (shown.empty()) return {};
  const checkers::Result& result = result_of(page);
  std::string text = "Time runs to the right, not to scale.";
  if (!result.core.empty()) text += " The core is outlined in red.";
  if (!result.order.empty()) text += " Numbers give the longest legal order.";
  if (const std::size_t total = page.history->operations.size(); shown.size() < total) {
    text += " Showing " + to_string(shown.size()) + " of " + to_string(total) +
            " operations; dots mark the gaps.";
  }
  std::string html = "<h2>History</h2>" + caption(text) + Timeline(page, shown).html();
  for (const checkers::ReadWindow& window : result.windows) {
    html += "<h2>Read window</h2>" + window_scale(page.history->operations[window.operation], window);
  }
  return html + tag("div", "class='columns'", core_section(page, shown) + order_section(page, shown));
}

}  // namespace snag::page
