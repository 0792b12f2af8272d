// Where the target's use of files meets the simulator.
#pragma once

#include <optional>

#include "harness/platform/system_call_trap.hpp"

namespace snag::sim {

/// Before the first execution under --files private. False if that cannot be had.
bool prepare_private_files();
[[nodiscard]] bool has_private_files();
/// The result of a system call, if it is one that private files must answer.
std::optional<long> call_private_files(long number, const SystemCallArguments& arguments);

enum class FileUse {
  looks,    ///< It learns of what other threads did, so it comes after that.
  changes,  ///< Others may learn of it.
  both,
};
/// Before an operation on a file. Under private files it is a scheduling point.
void use_files(const char* name, FileUse use, const void* caller);

}  // namespace snag::sim
