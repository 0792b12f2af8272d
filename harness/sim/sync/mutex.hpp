// Mutexes, and pthreads' spin locks.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

enum class MutexKind { plain, recursive, checked };

int lock_mutex(Use use, MutexKind kind, Nanoseconds deadline);
int unlock_mutex(Use use, MutexKind kind);

/// With `has_turn`, the thread has just been woken, and so takes no step first.
int acquire_mutex(Use use, MutexKind kind, Nanoseconds deadline, bool has_turn);
/// Fails unless the thread holds the mutex.
void require_owner(Use use, std::string_view action);

}  // namespace snag::sim
