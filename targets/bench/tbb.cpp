#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>

#include <snag/snag.hpp>

#include "../support/machine_code.hpp"

SNAG_LOCK_WITH("lock/tbb", tbb::mutex, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("rwlock/tbb", tbb::rw_mutex, t) { catalogue::runs_machine_code(t); }
