// The interleaving: what each step did on the left, and its source on the right.
#include <algorithm>
#include <map>
#include <set>

#include "harness/present/outline.hpp"
#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

constexpr std::size_t widest_text = 46, widest_place = 34, least_source = 12, ample_source = 24;

std::string place_of(const ExplainedStep& step) {
  if (step.line == 0) return "";
  const std::string place = printable(short_place(step.file, step.line));
  const std::string line = place.substr(place.rfind(':'));
  return clipped(place.substr(0, place.rfind(':')), widest_place - line.size()) + line;
}

/// Without a comment at its end, for which there is seldom room.
std::string source_of(const ExplainedStep& step) {
  std::string source = step.source;
  if (const std::size_t comment = source.find(" //"); comment < source.find('"')) {
    source.erase(source.find_last_not_of(' ', comment) + 1);
  }
  std::replace(source.begin(), source.end(), '\t', ' ');
  return printable(source);
}

class StepTable {
 public:
  StepTable(const Explanation& explanation, const Room& room, Screen& screen)
      : steps_(explanation.steps),
        calls_(explanation.calls),
        openers_(openers_of(steps_)),
        room_(room),
        screen_(screen) {
    choose_steps();
    lay_out();
  }

  void draw() {
    const auto count = static_cast<std::size_t>(std::ranges::count(shown_, true));
    screen_.heading("Interleaving", count == steps_.size()
                                        ? ""
                                        : std::to_string(count) + " of " + counted(steps_.size(), "step") +
                                              "; --trace full shows them all");
    const bool spaced = room_.blank_lines && has_long_turns();
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if (!shown_[i]) {
        i = draw_fold(i) - 1;
        continue;
      }
      if (spaced && i > 0 && steps_[i].thread != steps_[i - 1].thread && !steps_[i].thread.empty() &&
          !steps_[i - 1].thread.empty())
        screen_.end_line();
      draw_step(i);
    }
    draw_cut_lines();
  }

 private:
  static std::string thread_of(const ExplainedStep& step) { return clipped(printable(step.thread), 8); }

  [[nodiscard]] std::size_t indent_of(std::size_t index) const {
    const ExplainedStep& step = steps_[index];
    return !is_call(step) && !is_return(step) && (openers_[index] >= 0 || step.operation >= 0) ? 2 : 0;
  }

  /// The nearest steps, with the start and end of each of the scenario's calls that they are in.
  void choose_steps() {
    order_ = steps_by_distance(steps_);
    shown_.assign(steps_.size(), room_.steps == Room::unlimited);
    std::set<int> open;
    for (std::size_t i = 0; i < order_.size() && i < room_.steps; ++i) {
      shown_[order_[i]] = true;
      open.insert(openers_[order_[i]]);
    }
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if ((is_call(steps_[i]) || is_return(steps_[i])) && openers_[i] >= 0 && open.contains(openers_[i]))
        shown_[i] = true;
    }
  }

  void lay_out() {
    std::size_t thread_width = 0, text_width = 0, place_width = 0;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if (!shown_[i]) continue;
      const ExplainedStep& step = steps_[i];
      thread_width = std::max(thread_width, width_of(thread_of(step)));
      place_width = std::max(place_width, width_of(place_of(step)));
      const std::size_t width = indent_of(i) + width_of(printable(step.text));
      if (step.line != 0 && width <= widest_text) text_width = std::max(text_width, width);
    }
    number_end_ = 2 + std::to_string(steps_.size()).size();
    text_column_ = number_end_ + 1 + thread_width + 2;
    place_column_ = text_column_ + text_width + 2;
    source_column_ = place_column_ + place_width + 2;
  }

  /// A blank line at each switch helps, unless the threads take turns step by step.
  [[nodiscard]] bool has_long_turns() const {
    std::size_t switches = 0;
    for (std::size_t i = 1; i < steps_.size(); ++i)
      switches += steps_[i].thread != steps_[i - 1].thread ? 1 : 0;
    return switches <= 8 || switches * 4 <= steps_.size();
  }

  /// One line for the steps from here that are not shown. Returns the next that is.
  std::size_t draw_fold(std::size_t begin) {
    constexpr std::size_t few = 4;
    const std::size_t end =
        std::find(shown_.begin() + static_cast<std::ptrdiff_t>(begin), shown_.end(), true) - shown_.begin();
    bool has_one_thread = true, has_call = false, adjoins_its_threads = true;
    for (std::size_t i = begin; i < end; ++i) {
      const auto is_like = [&](std::size_t other) {
        return other < steps_.size() && steps_[other].thread == steps_[i].thread;
      };
      has_one_thread &= is_like(begin) || steps_[i].thread.empty();
      has_call |= is_call(steps_[i]);
      adjoins_its_threads &= is_like(begin - 1) || is_like(end);
    }
    // The steps' numbers show a short gap well enough.
    if (end - begin <= few && !has_call && adjoins_its_threads) return end;
    screen_.tab(number_end_ - 3).put("...", Ink::dim);
    const std::string thread = has_one_thread ? thread_of(steps_[begin]) : "";
    screen_.tab(number_end_ + 1).put(thread, ink_for(thread));
    screen_.tab(
        std::max(text_column_ + (has_one_thread && !has_call ? indent_of(begin) : 0), screen_.column() + 1));
    screen_.put(clipped(printable(summary_of(steps_, begin, end, calls_)), screen_.room()), Ink::dim)
        .end_line();
    return end;
  }

  void draw_step(std::size_t index) {
    const ExplainedStep& step = steps_[index];
    const std::string number = std::to_string(index + 1), thread = thread_of(step);
    screen_.put(step.failing ? ">" : "", Ink::red).tab(number_end_ - number.size()).put(number, Ink::dim);
    screen_.tab(number_end_ + 1).put(thread, ink_for(thread));

    const std::size_t column = text_column_ + indent_of(index);
    const Ink ink = step.failing ? Ink::red : is_call(step) || is_return(step) ? Ink::bold : Ink::plain;
    const std::vector<std::string> lines =
        wrapped(clipped(printable(step.text), room_.text), Screen::columns - column);
    for (std::size_t i = 0; i < lines.size(); ++i)
      (i > 0 ? screen_.end_line() : screen_).tab(column).put(lines[i], ink);
    if (step.line != 0) draw_source(index);
    screen_.end_line();

    if (step.note.empty()) return;
    screen_.tab(column).put("^", Ink::yellow);
    screen_.paragraph(clipped(printable(step.note), room_.text), column + 2, Ink::yellow);
  }

  /// Where there is too little room for the line's text, the function's name says more.
  void draw_source(std::size_t index) {
    const ExplainedStep& step = steps_[index];
    const std::string place = place_of(step), source = source_of(step);
    if (screen_.room() < width_of(place) + 2) screen_.end_line();
    screen_.tab(std::max(place_column_, screen_.column() + 2)).put(place, Ink::dim);
    screen_.tab(std::max(source_column_, screen_.column() + 2));
    if (width_of(source) > screen_.room()) cut_.insert(index);
    if (width_of(source) <= screen_.room()) return void(screen_.put(source, Ink::dim));
    const std::vector<int> path = path_to(step, calls_);
    const std::string function = !path.empty() && has_own_name(calls_[path.back()])
                                     ? "in " + printable(short_function(calls_[path.back()].function))
                                     : "";
    if (screen_.room() < ample_source && !function.empty() && width_of(function) <= screen_.room()) {
      screen_.put(function, Ink::dim);
    } else if (screen_.room() >= least_source) {
      screen_.put(clipped(source, screen_.room()), Ink::dim);
    }
  }

  /// As many as there is room for. A line counts for more the nearer its steps are, and the more it has.
  void draw_cut_lines() {
    const std::size_t column = source_column_ - place_column_ + 2;
    const auto text_of = [&](const ExplainedStep& step) {
      constexpr std::size_t longest = 300;
      return clipped(source_of(step), std::min(longest, room_.text));
    };
    using Place = std::pair<std::string, int>;
    constexpr int evenness = 8;
    std::map<Place, double> weights;
    for (const std::size_t index : cut_) {
      const ExplainedStep& step = steps_[index];
      weights[{step.file, step.line}] += step.failing        ? 1
                                         : step.distance < 0 ? 0
                                                             : 1.0 / (step.distance + evenness);
    }
    std::vector<std::size_t> wanted(cut_.begin(), cut_.end());
    std::ranges::stable_sort(wanted, std::greater(), [&](std::size_t i) {
      return weights[{steps_[i].file, steps_[i].line}];
    });
    std::map<Place, const ExplainedStep*> listed;
    std::size_t lines = 0;
    for (const std::size_t index : wanted) {
      const ExplainedStep& step = steps_[index];
      const std::size_t needed = wrapped(text_of(step), Screen::columns - column).size();
      if (lines + needed <= room_.source_lines && listed.try_emplace({step.file, step.line}, &step).second)
        lines += needed;
    }
    if (!listed.empty()) screen_.heading("Source", "lines that did not fit above");
    for (const auto& [key, step] : listed) {
      screen_.tab(2).put(place_of(*step), Ink::dim);
      screen_.paragraph(text_of(*step), column);
    }
  }

  const std::vector<ExplainedStep>& steps_;
  const std::vector<ExplainedCall>& calls_;
  std::vector<int> openers_;
  const Room& room_;
  Screen& screen_;
  std::vector<std::size_t> order_;
  std::vector<bool> shown_;
  std::size_t number_end_ = 0, text_column_ = 0, place_column_ = 0, source_column_ = 0;
  std::set<std::size_t> cut_;
};

}  // namespace

void draw_steps(const Explanation& explanation, const Room& room, Screen& screen) {
  if (!explanation.steps.empty()) StepTable(explanation, room, screen).draw();
}

}  // namespace snag::report
