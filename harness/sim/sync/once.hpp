// pthread_once, and the guards of function statics.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

/// True if the caller must do the work and then call end_once(). `done` is the flag's own byte.
bool begin_once(const Use& use, std::uint8_t& done);
void end_once(const Use& use, std::uint8_t& done, bool succeeded);

}  // namespace snag::sim
