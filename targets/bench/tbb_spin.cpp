#include <oneapi/tbb/spin_mutex.h>
#include <oneapi/tbb/spin_rw_mutex.h>

#include <snag/snag.hpp>

SNAG_LOCK("lock/tbb-spin", tbb::spin_mutex);
SNAG_LOCK("rwlock/tbb-spin", tbb::spin_rw_mutex);
