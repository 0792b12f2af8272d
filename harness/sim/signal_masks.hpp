// Each thread has a signal mask, and the one real thread has that of whichever asked last.
#pragma once

#include <csignal>

namespace snag::sim {

/// As pthread_sigmask, for the current thread.
int change_signal_mask(int how, const sigset_t* given, sigset_t* old);
/// Before the current thread sends a signal.
void take_own_signal_mask();
/// Unblocks everything, and drops what is pending.
void reset_signal_mask();

}  // namespace snag::sim
