// Each thread has a signal mask, and the one real thread has that of whichever asked last.
#pragma once

#include <csignal>
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// Whether the simulator must hear of it.
bool is_simulators_signal(int signal);
/// As pthread_sigmask, for a thread.
int change_signal_mask(Thread& thread, int how, const sigset_t* given, sigset_t* old);
/// Before a thread sends a signal.
void take_own_signal_mask(Thread& thread);
/// Unblocks everything, and drops what is pending.
void reset_signal_mask();

}  // namespace snag::sim
