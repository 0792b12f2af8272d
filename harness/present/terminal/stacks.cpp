#include <algorithm>

#include "harness/present/outline.hpp"
#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

/// A stack of one frame says no more than its step or its wait does.
bool adds_something(const NamedStack& stack, const Explanation& explanation) {
  const auto has_line = [](const Frame& frame) { return frame.line != 0; };
  return explanation.steps.empty() || std::count_if(stack.frames.begin(), stack.frames.end(), has_line) != 1;
}

std::string place_of(const Frame& frame) {
  return frame.line == 0 ? "" : clipped(printable(short_place(frame.file, frame.line)), 40);
}

void draw_frame_on_each_line(const NamedStack& stack, Screen& screen) {
  for (const Frame& frame : stack.frames) {
    const std::string place = place_of(frame);
    screen.tab(4).put(clipped(printable(frame.function), screen.room() - width_of(place) - 2));
    screen.tab(screen.column() + 2).put(place, Ink::dim).end_line();
  }
}

/// "grow table.hpp:80 < insert :31 < main test.cpp:9". If it is too long, its middle goes.
void draw_frames_as_a_chain(const NamedStack& stack, std::size_t most_lines, Screen& screen) {
  constexpr std::size_t indent = 4, longest_function = 40;
  std::vector<Frame> frames = stack.frames;
  for (bool is_cut = false;; is_cut = true) {
    std::vector<std::string> lines(1);
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const bool follows_cut = is_cut && i == (frames.size() + 1) / 2;
      const bool same_file =
          i > 0 && !follows_cut && frames[i].line != 0 && frames[i].file == frames[i - 1].file;
      const std::string place = same_file ? ":" + std::to_string(frames[i].line) : place_of(frames[i]);
      const std::string name =
          frames[i].line == 0 && i == 0 ? frames[i].function : short_function(frames[i].function);
      const std::string link = (i == 0        ? ""
                                : follows_cut ? "< ... < "
                                              : "< ") +
                               clipped(printable(name), longest_function) +
                               (place.empty() ? "" : " " + place);
      if (i > 0 && indent + width_of(lines.back()) + 1 + width_of(link) > Screen::columns)
        lines.emplace_back();
      lines.back() += (lines.back().empty() ? "" : " ") + link;
    }
    if (lines.size() > most_lines && frames.size() > 2) {
      frames.erase(frames.begin() + std::ssize(frames) / 2);
      continue;
    }
    for (const std::string& line : lines) screen.tab(indent).put(line).end_line();
    return;
  }
}

}  // namespace

void draw_stacks(const Explanation& explanation, const Room& room, Screen& screen) {
  const auto& stacks = explanation.stacks;
  if (std::ranges::none_of(stacks, [&](const auto& one) { return adds_something(one, explanation); })) return;
  const std::size_t count = std::min(stacks.size(), room.threads);
  std::string aside = room.stack_lines == Room::unlimited ? "" : "read < as \"called from\"";
  if (count < stacks.size())
    aside = std::to_string(count) + " of " + std::to_string(stacks.size()) + "; " + aside;
  screen.heading("Stacks", aside);
  for (std::size_t i = 0; i < count; ++i) {
    screen.paragraph(clipped(printable(stacks[i].title), room.text), 2);
    if (room.stack_lines == Room::unlimited) {
      draw_frame_on_each_line(stacks[i], screen);
    } else {
      draw_frames_as_a_chain(stacks[i], room.stack_lines, screen);
    }
  }
}

}  // namespace snag::report
