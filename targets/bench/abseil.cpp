#include <absl/synchronization/mutex.h>

#include <snag/snag.hpp>

#include "../support/machine_code.hpp"

namespace {

class AbseilMutex {
 public:
  // Its search for deadlocks is on in a library built without NDEBUG, and would be what is measured.
  AbseilMutex() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }

  void lock() { mutex_.Lock(); }
  void unlock() { mutex_.Unlock(); }
  void lock_shared() { mutex_.ReaderLock(); }
  void unlock_shared() { mutex_.ReaderUnlock(); }

 private:
  absl::Mutex mutex_;
};

}  // namespace

SNAG_LOCK_WITH("rwlock/abseil", AbseilMutex, t) { catalogue::runs_machine_code(t); }
