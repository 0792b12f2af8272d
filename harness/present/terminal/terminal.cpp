#include "harness/present/terminal/terminal.hpp"

#include <algorithm>

#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

void draw_headline(const Explanation& explanation, Screen& screen) {
  constexpr std::size_t longest_sentence = 2000;
  std::string label = explanation.target.empty() ? "" : printable(explanation.target) + ": ";
  if (explanation.kind) label += std::string(name_of(*explanation.kind)) + ": ";
  const std::string text = label + clipped(printable(headline_of(explanation)), longest_sentence);
  std::size_t label_left = label.size();
  for (const std::string_view line : wrapped(text, Screen::columns)) {
    const std::size_t split = std::min(label_left, line.size());
    screen.put(line.substr(0, split), explanation.kind ? Ink::red : Ink::green);
    screen.put(line.substr(split), Ink::bold).end_line();
    label_left -= std::min(label_left, line.size() + 1);
  }
  for (const std::string& wait : explanation.waits) screen.paragraph(printable(wait), 2);
  for (const std::string& remark : remarks_on(explanation)) screen.paragraph(printable(remark));
}

/// A stack of one frame says no more than its step or its wait does.
bool adds_something(const NamedStack& stack, const Explanation& explanation) {
  const auto has_line = [](const Frame& frame) { return frame.line != 0; };
  return explanation.steps.empty() || std::count_if(stack.frames.begin(), stack.frames.end(), has_line) != 1;
}

void draw_stacks(const Explanation& explanation, Screen& screen) {
  const auto& stacks = explanation.stacks;
  if (std::none_of(stacks.begin(), stacks.end(),
                   [&](const auto& one) { return adds_something(one, explanation); }))
    return;
  screen.heading("Stacks");
  for (const NamedStack& stack : stacks) {
    screen.paragraph(printable(stack.title), 2);
    for (const Frame& frame : stack.frames) {
      const std::string place =
          frame.line == 0 ? "" : clipped(printable(short_place(frame.file, frame.line)), 40);
      screen.tab(4).put(clipped(printable(frame.function), screen.room() - width_of(place) - 2));
      screen.tab(screen.column() + 2).put(place, Ink::dim).end_line();
    }
  }
}

/// The sanitizer's own words say again, at great length, what the stacks have.
std::string without_sanitizer_reports(std::string output) {
  const std::string rule = "==================\n";
  for (std::size_t begin = 0;
       (begin = output.find(rule + "WARNING: ThreadSanitizer")) != std::string::npos;) {
    const std::size_t end = output.find(rule, begin + rule.size());
    output.erase(begin, end == std::string::npos ? end : end + rule.size() - begin);
  }
  return output;
}

void draw_output(std::string_view output, Screen& screen) {
  constexpr std::size_t most_lines = 20;
  std::vector<std::string_view> lines;
  for (std::size_t begin = 0; begin < output.size(); begin += lines.back().size() + 1) {
    lines.push_back(output.substr(begin, output.find('\n', begin) - begin));
  }
  if (lines.empty()) return;
  const std::size_t first = lines.size() - std::min(lines.size(), most_lines);
  screen.heading("Output", first == 0 ? "" : "after " + counted(first, "earlier line"));
  for (std::size_t i = first; i < lines.size(); ++i)
    screen.paragraph(clipped(printable(lines[i]), 3 * Screen::columns), 2);
}

}  // namespace

std::string terminal_report(const Explanation& explanation, std::string_view replay_command, bool colour) {
  Screen screen(colour);
  draw_headline(explanation, screen);
  draw_history(explanation, screen);
  if (explanation.history.empty() && !explanation.scenario.empty()) {
    screen.heading("Scenario");
    screen.paragraph(printable(explanation.scenario), 2);
  }
  draw_steps(explanation, screen);
  draw_stacks(explanation, screen);
  draw_output(without_sanitizer_reports(explanation.output), screen);
  if (!replay_command.empty()) {
    screen.heading("Replay");
    screen.tab(2).put(printable(replay_command)).end_line();
  }
  return screen.text();
}

}  // namespace snag::report
