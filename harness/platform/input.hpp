#pragma once

#include <string>

namespace snag {

/// Makes the file standard input, at its start and with nothing buffered. Throws BadInput if it cannot be
/// read.
void read_input_from(const std::string& path);

}  // namespace snag
