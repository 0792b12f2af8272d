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

void draw_history(const Explanation& explanation, Screen& screen);
void draw_steps(const Explanation& explanation, Screen& screen);

}  // namespace snag::report
