// What the terminal report and the page are put together from.
#pragma once

#include <snag/history.hpp>

#include "harness/core/explanation.hpp"
#include "harness/present/terminal/screen.hpp"

namespace snag::report {

/// Thread n is the one that the steps call Tn. Throws histories::InputError.
histories::History history_of(const Explanation& explanation);

/// What went wrong, or that nothing did.
std::string headline_of(const Explanation& explanation);
/// The size of the execution, what `--memory sc` makes of it, and the engine's own notes.
std::vector<std::string> remarks_on(const Explanation& explanation);

/// How much each section may take. By default, all that it wants.
struct Room {
  static constexpr std::size_t unlimited = SIZE_MAX;
  std::size_t steps = unlimited;  ///< Of those nearest to the failure.
  std::size_t history_rows = 60;
  std::size_t source_lines = unlimited;
  std::size_t stack_lines = unlimited;  ///< For each stack.
  std::size_t threads = unlimited;      ///< Whose waits and stacks are shown.
  std::size_t output_lines = 20;
  std::size_t text = 2000;  ///< Characters of one step, note or title.
  bool blank_lines = true;  ///< Between threads' turns.
};

void draw_history(const Explanation& explanation, const Room& room, Screen& screen);
void draw_steps(const Explanation& explanation, const Room& room, Screen& screen);
void draw_stacks(const Explanation& explanation, const Room& room, Screen& screen);

}  // namespace snag::report
