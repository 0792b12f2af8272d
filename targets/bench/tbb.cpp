#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>

#include <snag/snag.hpp>

SNAG_LOCK("lock/tbb", tbb::mutex);
SNAG_LOCK("rwlock/tbb", tbb::rw_mutex);
