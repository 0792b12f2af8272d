#pragma once

#include <string>
#include <string_view>

#include "harness/core/explanation.hpp"

namespace snag::report {

/// One HTML document that needs no other file.
std::string failure_page(const Explanation& explanation, std::string_view replay_command,
                         bool has_index = false);

}  // namespace snag::report
