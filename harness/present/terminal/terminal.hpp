#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "harness/core/explanation.hpp"

namespace snag::report {

inline constexpr std::size_t every_line = SIZE_MAX;

/// What went wrong, the history, the interleaving and how to replay it, in 100 columns. If that takes more
/// than `most_lines`, only the steps nearest to the failure are shown. The command is never broken, and may
/// be empty. The text ends in a newline.
std::string terminal_report(const Explanation& explanation, std::string_view replay_command, bool colour,
                            std::size_t most_lines = every_line);

}  // namespace snag::report
