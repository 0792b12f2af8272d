#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace snag::histories {

// The length of the well-formed UTF-8 character that `text` starts with, or 0.
std::size_t utf8_length(std::string_view text);
void append_utf8(std::string& out, char32_t code);

// With quotes. A byte that is not UTF-8 becomes \udc80..\udcff, which the parser turns back into that byte.
void append_json_string(std::string& out, std::string_view text);

// Safe for a terminal: control characters, direction overrides and stray bytes are spelt out as escapes.
std::string printable(std::string_view text);

// At most `limit` bytes, cut between characters, ending in "..." if anything was lost.
std::string shortened(std::string_view text, std::size_t limit);

}  // namespace snag::histories
