// membarrier(): a full fence in every thread, wherever each has got to.
#pragma once

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

void fence_every_thread(Thread& thread, Site site);

}  // namespace snag::sim
