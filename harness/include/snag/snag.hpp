// Everything needed to describe a stress test. See docs/api.md. Names in snag::detail are not public.
#pragma once

#include "snag/detail/lock.hpp"
#include "snag/detail/macros.hpp"
#include "snag/detail/object.hpp"
#include "snag/detail/probes.hpp"

/// A free-form test. Settings may follow the name: SNAG_TEST("x", detect_leaks().runs(500)) { ... }
#define SNAG_TEST(...) SNAG_DETAIL_TEST(__COUNTER__, __VA_ARGS__)

/// SNAG_OBJECT("name", Type, t) { t.op(...); }: scenarios are generated and their histories checked.
#define SNAG_OBJECT(name, ...) SNAG_DETAIL_DESCRIBE(__COUNTER__, Object, name, __VA_ARGS__)

/// Stresses and benchmarks a Lockable or SharedLockable. A lock that must know its caller takes
/// `int thread` in every member, and may take `int threads` in its constructor and state a `max_threads`.
#define SNAG_LOCK(name, ...) \
  SNAG_LOCK_WITH(name, __VA_ARGS__, snag_lock) {}

/// SNAG_LOCK_WITH("name", Type, t) { t.starvation_free(); }: a lock with settings and claims.
#define SNAG_LOCK_WITH(name, ...) SNAG_DETAIL_DESCRIBE(__COUNTER__, Lock, name, __VA_ARGS__)
