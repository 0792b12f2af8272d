#include "harness/present/terminal/terminal.hpp"

#include <algorithm>

#include "harness/present/outline.hpp"
#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

void draw_headline(const Explanation& explanation, const Room& room, Screen& screen) {
  const std::size_t longest_sentence = std::min<std::size_t>(3 * room.text, 2000);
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
  const std::vector<std::string>& waits = explanation.waits;
  const std::size_t count =
      waits.size() - 1 <= room.threads ? waits.size() : std::min(waits.size(), room.threads);
  for (std::size_t i = 0; i < count; ++i) screen.paragraph(clipped(printable(waits[i]), room.text), 2);
  if (count < waits.size()) screen.paragraph("and " + counted(waits.size() - count, "more thread"), 2);
  for (const std::string& remark : remarks_on(explanation))
    screen.paragraph(clipped(printable(remark), 2 * room.text));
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

void draw_output(std::string_view output, const Room& room, Screen& screen) {
  std::vector<std::string_view> lines;
  for (std::size_t begin = 0; begin < output.size(); begin += lines.back().size() + 1) {
    lines.push_back(output.substr(begin, output.find('\n', begin) - begin));
  }
  if (lines.empty()) return;
  const std::size_t first = lines.size() - std::min(lines.size(), room.output_lines);
  screen.heading("Output", first == 0 ? "" : "after " + counted(first, "earlier line"));
  for (std::size_t i = first; i < lines.size(); ++i)
    screen.paragraph(clipped(printable(lines[i]), std::min(3 * Screen::columns, room.text)), 2);
}

std::size_t lines_in(const std::string& text) { return std::ranges::count(text, '\n'); }

/// A report in three parts, so that the steps can be drawn again until they fit between the other two.
class Draft {
 public:
  Draft(const Explanation& explanation, const Room& room, bool colour)
      : explanation_(explanation), room_(room), colour_(colour), above_(colour), below_(colour) {
    draw_headline(explanation, room, above_);
    draw_history(explanation, room, above_);
    if (explanation.history.empty() && !explanation.scenario.empty()) {
      above_.heading("Scenario");
      above_.paragraph(clipped(printable(explanation.scenario), room.text), 2);
    }
    draw_stacks(explanation, room, below_);
    draw_output(without_sanitizer_reports(explanation.output), room, below_);
  }

  std::string with_steps(std::size_t count) {
    Screen steps(colour_);
    room_.steps = count;
    draw_steps(explanation_, room_, steps);
    return above_.text() + steps.text() + below_.text();
  }

 private:
  const Explanation& explanation_;
  Room room_;
  bool colour_;
  Screen above_, below_;
};

/// A short execution is shown whole. Of any other, as many of the nearest steps as fit; and the other
/// sections give up room until enough do.
std::string fitted(const Explanation& explanation, bool colour, std::size_t most_lines) {
  constexpr std::size_t short_execution = 32, short_race = 36, races_source = 6, enough_steps = 14;
  constexpr Room ample{.source_lines = 12,
                       .stack_lines = 4,
                       .threads = 8,
                       .output_lines = 10,
                       .text = 300,
                       .blank_lines = false};
  constexpr Room rooms[] = {{.history_rows = 16,
                             .source_lines = 9,
                             .stack_lines = 4,
                             .threads = 6,
                             .output_lines = 8,
                             .text = 300,
                             .blank_lines = false},
                            {.history_rows = 12,
                             .source_lines = 6,
                             .stack_lines = 3,
                             .threads = 4,
                             .output_lines = 6,
                             .text = 200,
                             .blank_lines = false},
                            {.history_rows = 8,
                             .source_lines = 3,
                             .stack_lines = 2,
                             .threads = 2,
                             .output_lines = 3,
                             .text = 160,
                             .blank_lines = false}};
  std::string text;
  // A race's sentence has its cause, so the steps around it are worth less room.
  const std::size_t most_if_whole =
      explanation.kind == Failure::data_race ? std::min(most_lines, short_race) : most_lines;
  if (explanation.steps.size() <= short_execution) {
    for (const Room& room : {Room{}, ample}) {
      text = Draft(explanation, room, colour).with_steps(Room::unlimited);
      if (lines_in(text) <= most_if_whole) return text;
    }
  }
  const std::size_t nearest = std::min(steps_by_distance(explanation.steps).size(), most_lines);
  for (std::size_t level = 0; level < std::size(rooms); ++level) {
    Room room = rooms[level];
    if (explanation.kind == Failure::data_race) room.source_lines = std::min(room.source_lines, races_source);
    Draft draft(explanation, room, colour);
    const std::size_t fewest = std::min(nearest, level + 1 == std::size(rooms) ? 2 : enough_steps);
    for (std::size_t count = nearest + 1; count-- > fewest;) {
      text = draft.with_steps(count);
      if (lines_in(text) <= most_lines) return text;
    }
  }
  while (lines_in(text) >= std::max<std::size_t>(most_lines, 2))
    text.erase(text.rfind('\n', text.size() - 2) + 1);
  return text + "... --trace full shows the rest\n";
}

}  // namespace

std::string terminal_report(const Explanation& explanation, std::string_view replay_command, bool colour,
                            std::size_t most_lines) {
  Screen replay(colour);
  if (!replay_command.empty()) {
    replay.heading("Replay");
    replay.tab(2).put(printable(replay_command)).end_line();
  }
  if (most_lines == every_line)
    return Draft(explanation, {}, colour).with_steps(Room::unlimited) + replay.text();
  return fitted(explanation, colour, most_lines - std::min(most_lines, lines_in(replay.text()))) +
         replay.text();
}

}  // namespace snag::report
