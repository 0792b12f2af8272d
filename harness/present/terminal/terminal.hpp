#pragma once

#include <string>
#include <string_view>

#include "harness/core/explanation.hpp"

namespace snag::report {

/// What went wrong, the history, the interleaving and how to replay it, in 100 columns. The command is
/// never broken, and may be empty. The text ends in a newline.
std::string terminal_report(const Explanation& explanation, std::string_view replay_command, bool colour);

}  // namespace snag::report
