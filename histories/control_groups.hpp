// The limits of a container or a batch job may be set on any control group above a process's own.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace snag::histories {

// The folders of this process's group and its ancestors, in version 2 and in that controller of version 1.
// `root` is where /proc and /sys are found.
std::vector<std::filesystem::path> control_groups(const std::filesystem::path& root,
                                                  const std::string& controller);

// The machine's memory, or the least that any of those groups allows.
std::uint64_t available_memory(const std::filesystem::path& root = "/");

}  // namespace snag::histories
