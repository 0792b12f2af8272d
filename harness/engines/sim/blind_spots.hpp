// What the suite holds that the hooks cannot see.
#pragma once

#include <string>
#include <vector>

namespace snag::sim {

/// A sentence for each prebuilt library.
std::vector<std::string> blind_spots();

}  // namespace snag::sim
