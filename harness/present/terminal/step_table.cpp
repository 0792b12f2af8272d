// The interleaving: what each step did on the left, and its source on the right.
#include <algorithm>
#include <map>

#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

constexpr std::size_t widest_text = 46, widest_place = 28, least_source = 12;

bool is_boundary(const ExplainedStep& step) {
  return step.line == 0 &&
         (step.text.starts_with("call ") || step.text == "return" || step.text.starts_with("return "));
}

/// The steps between a call and its return are indented.
std::vector<std::size_t> indents_of(const std::vector<ExplainedStep>& steps) {
  std::map<std::string, bool> in_call;
  std::vector<std::size_t> indents;
  for (const ExplainedStep& step : steps) {
    if (is_boundary(step)) in_call[step.thread] = step.text.starts_with("call ");
    indents.push_back(!is_boundary(step) && (in_call[step.thread] || step.operation >= 0) ? 2 : 0);
  }
  return indents;
}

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
  StepTable(const std::vector<ExplainedStep>& steps, Screen& screen)
      : steps_(steps), indents_(indents_of(steps)), screen_(screen) {
    std::size_t thread_width = 0, text_width = 0, place_width = 0;
    for (const ExplainedStep& step : steps) {
      thread_width = std::max(thread_width, width_of(thread_of(step)));
      place_width = std::max(place_width, width_of(place_of(step)));
      const std::size_t width = indents_[&step - steps.data()] + width_of(printable(step.text));
      if (step.line != 0 && width <= widest_text) text_width = std::max(text_width, width);
    }
    number_end_ = 2 + std::to_string(steps.size()).size();
    text_column_ = number_end_ + 1 + thread_width + 2;
    place_column_ = text_column_ + text_width + 2;
    source_column_ = place_column_ + place_width + 2;
  }

  void draw() {
    screen_.heading("Interleaving");
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if (i > 0 && steps_[i].thread != steps_[i - 1].thread && !steps_[i].thread.empty() &&
          !steps_[i - 1].thread.empty() && spaced()) {
        screen_.end_line();
      }
      draw_step(i);
    }
    if (!cut_.empty()) screen_.heading("Source", "the lines that were cut short above");
    const std::size_t column = source_column_ - place_column_ + 2;
    for (const auto& [key, step] : cut_) {
      screen_.tab(2).put(place_of(*step), Ink::dim);
      constexpr std::size_t longest = 300;
      screen_.paragraph(clipped(source_of(*step), longest), column);
    }
  }

 private:
  static std::string thread_of(const ExplainedStep& step) { return clipped(printable(step.thread), 8); }

  /// A blank line at each switch helps, unless the threads take turns step by step.
  [[nodiscard]] bool spaced() const {
    std::size_t switches = 0;
    for (std::size_t i = 1; i < steps_.size(); ++i)
      switches += steps_[i].thread != steps_[i - 1].thread ? 1 : 0;
    return switches <= 8 || switches * 4 <= steps_.size();
  }

  void draw_step(std::size_t index) {
    const ExplainedStep& step = steps_[index];
    const std::string number = std::to_string(index + 1), thread = thread_of(step);
    screen_.put(step.failing ? ">" : "", Ink::red).tab(number_end_ - number.size()).put(number, Ink::dim);
    screen_.tab(number_end_ + 1).put(thread, ink_for(thread));

    const std::size_t column = text_column_ + indents_[index];
    const Ink ink = step.failing ? Ink::red : is_boundary(step) ? Ink::bold : Ink::plain;
    const std::vector<std::string> lines = wrapped(printable(step.text), Screen::columns - column);
    for (std::size_t i = 0; i < lines.size(); ++i)
      (i > 0 ? screen_.end_line() : screen_).tab(column).put(lines[i], ink);
    if (step.line != 0) draw_source(index);
    screen_.end_line();

    if (step.note.empty()) return;
    screen_.tab(column).put("^", Ink::yellow);
    screen_.paragraph(printable(step.note), column + 2, Ink::yellow);
  }

  void draw_source(std::size_t index) {
    const ExplainedStep& step = steps_[index];
    const std::string place = place_of(step), source = source_of(step);
    if (screen_.room() < width_of(place) + 2) screen_.end_line();
    screen_.tab(std::max(place_column_, screen_.column() + 2)).put(place, Ink::dim);
    screen_.tab(std::max(source_column_, screen_.column() + 2));
    if (width_of(source) > screen_.room()) cut_.try_emplace({step.file, step.line}, &step);
    if (screen_.room() >= least_source || width_of(source) <= screen_.room())
      screen_.put(clipped(source, screen_.room()), Ink::dim);
  }

  const std::vector<ExplainedStep>& steps_;
  std::vector<std::size_t> indents_;
  Screen& screen_;
  std::size_t number_end_, text_column_, place_column_, source_column_;
  std::map<std::pair<std::string, int>, const ExplainedStep*> cut_;
};

}  // namespace

void draw_steps(const Explanation& explanation, Screen& screen) {
  if (!explanation.steps.empty()) StepTable(explanation.steps, screen).draw();
}

}  // namespace snag::report
