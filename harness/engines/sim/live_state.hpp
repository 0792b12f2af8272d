// The liveness of a hook's caller, given what the hooks read.
#pragma once

#include "harness/platform/translation/liveness.hpp"

namespace snag::sim {

/// `pc` is where the hook returns to. The result lasts.
const translation::Liveness& liveness_after_hook(Address pc, const translation::FramePointers& pointers);

}  // namespace snag::sim
