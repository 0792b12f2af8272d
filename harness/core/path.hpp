#pragma once

#include <filesystem>

namespace snag {

using Path = std::filesystem::path;

}  // namespace snag
