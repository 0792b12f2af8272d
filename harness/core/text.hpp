// Users' text, made safe for terminals and shells.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <cstdint>
#include "histories/text.hpp"

namespace snag {

/// Control characters, direction overrides and stray bytes are spelt out as escapes.
using histories::printable;

/// One word for a POSIX shell, quoted only if it must be.
std::string shell_quote(std::string_view word);

/// These take printable text, and count terminal columns.
std::size_t width_of(std::string_view text);
std::string padded(std::string_view text, std::size_t width);
/// Ends in "..." if anything was lost.
std::string clipped(std::string_view text, std::size_t width);
/// Breaks at spaces, and inside a word only if it is longer than a line. Gives at least one line.
std::vector<std::string> wrapped(std::string_view text, std::size_t width);

/// "1 scenario", "20,000 scenarios"
std::string counted(std::uint64_t count, std::string_view one, std::string_view many = {});

}  // namespace snag
