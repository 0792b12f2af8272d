// Mutexes, and pthreads' spin locks.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

using posix::MutexKind;

int lock_mutex(const Use& use, MutexKind kind, Nanoseconds deadline);
int unlock_mutex(const Use& use, MutexKind kind);
/// As pthread_mutex_consistent.
int make_consistent(const Use& use);
/// For a thread that ends. The next owner of each is told.
void abandon_robust_mutexes(Thread& thread);

/// With `has_turn`, the thread has just been woken, and so takes no step first.
int acquire_mutex(const Use& use, MutexKind kind, Nanoseconds deadline, bool has_turn);
/// One unlock by its owner, with no step.
void release_mutex(const Use& use, MutexKind kind);
/// Fails unless the thread holds the mutex.
void require_owner(const Use& use, std::string_view action);

}  // namespace snag::sim
