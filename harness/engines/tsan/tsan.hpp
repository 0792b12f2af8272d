#pragma once

#include <atomic>

namespace snag::engines {

/// The target has used a fence in this execution.
extern std::atomic<bool> saw_fence;

}  // namespace snag::engines
