#pragma once

#include <string>
#include <vector>

namespace snag::cli {

/// `snag bench`, given the words after it. Returns the exit code; throws std::runtime_error for bad input.
int bench(std::vector<std::string> arguments);

}  // namespace snag::cli
