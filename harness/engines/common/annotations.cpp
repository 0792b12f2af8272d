// ThreadSanitizer's annotations, for the engines that do not link it. All are weak, since libraries bring
// empty ones of their own.
#include "harness/engines/common/annotations.hpp"

namespace {

using namespace snag;
using namespace snag::annotations;

// From <sanitizer/tsan_interface.h>.
constexpr unsigned read_lock_flag = 1 << 3, failed_flag = 1 << 5;

/// Readers release apart from writers, so that they are not ordered among themselves. No object lies here.
Address readers_of(Address lock) { return lock | Address{1} << 62; }

void locked(const volatile void* lock, bool writes) {
  acquire(address_of(lock));
  if (writes) acquire(readers_of(address_of(lock)));
}

void unlocking(const volatile void* lock, bool writes) {
  release(writes ? address_of(lock) : readers_of(address_of(lock)));
}

}  // namespace

#define SNAG_ANNOTATION extern "C" [[gnu::weak]]
using Object = const volatile void*;

SNAG_ANNOTATION void __tsan_release(Object object) { release(address_of(object)); }
SNAG_ANNOTATION void __tsan_acquire(Object object) { acquire(address_of(object)); }
SNAG_ANNOTATION void AnnotateHappensBefore(const char*, int, Object object) { release(address_of(object)); }
SNAG_ANNOTATION void AnnotateHappensAfter(const char*, int, Object object) { acquire(address_of(object)); }

SNAG_ANNOTATION void AnnotateBenignRaceSized(const char*, int, Object object, std::size_t size, const char*) {
  allow_races({address_of(object), address_of(object) + size});
}
SNAG_ANNOTATION void AnnotateBenignRace(const char*, int, Object object, const char*) {
  allow_races({address_of(object), address_of(object) + 1});
}

SNAG_ANNOTATION void AnnotateRWLockAcquired(const char*, int, Object lock, long writes) {
  locked(lock, writes != 0);
}
SNAG_ANNOTATION void AnnotateRWLockReleased(const char*, int, Object lock, long writes) {
  unlocking(lock, writes != 0);
}
SNAG_ANNOTATION void __tsan_mutex_post_lock(Object lock, unsigned flags, int) {
  ignore_accesses(-1);
  if ((flags & failed_flag) == 0) locked(lock, (flags & read_lock_flag) == 0);
}
SNAG_ANNOTATION int __tsan_mutex_pre_unlock(Object lock, unsigned flags) {
  unlocking(lock, (flags & read_lock_flag) == 0);
  ignore_accesses(1);
  return 1;
}

// As in ThreadSanitizer, ignoring either reads or writes ignores both.
#define SNAG_IGNORING(begin, end)                      \
  SNAG_ANNOTATION void begin() { ignore_accesses(1); } \
  SNAG_ANNOTATION void end() { ignore_accesses(-1); }
SNAG_IGNORING(AnnotateIgnoreReadsBegin, AnnotateIgnoreReadsEnd)
SNAG_IGNORING(AnnotateIgnoreWritesBegin, AnnotateIgnoreWritesEnd)
SNAG_IGNORING(__tsan_ignore_thread_begin, __tsan_ignore_thread_end)
SNAG_IGNORING(__tsan_mutex_pre_lock, __tsan_mutex_post_unlock)
SNAG_IGNORING(__tsan_mutex_pre_signal, __tsan_mutex_post_signal)
SNAG_IGNORING(__tsan_mutex_post_divert, __tsan_mutex_pre_divert)

// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are names.
#define SNAG_ALIAS(name, other) extern "C" [[gnu::weak, gnu::alias(#other)]] decltype(other) name;
SNAG_ALIAS(WTFAnnotateHappensBefore, AnnotateHappensBefore)
SNAG_ALIAS(WTFAnnotateHappensAfter, AnnotateHappensAfter)
SNAG_ALIAS(WTFAnnotateBenignRaceSized, AnnotateBenignRaceSized)

// These only name things, are empty in ThreadSanitizer too, or would take order away.
#define SNAG_EMPTY(name) \
  SNAG_ANNOTATION int name() { return 0; }
SNAG_EMPTY(__tsan_mutex_create)
SNAG_EMPTY(__tsan_mutex_destroy)
SNAG_EMPTY(__tsan_flush_memory)
SNAG_EMPTY(AnnotateRWLockCreate)
SNAG_EMPTY(AnnotateRWLockCreateStatic)
SNAG_EMPTY(AnnotateRWLockDestroy)
SNAG_EMPTY(AnnotateThreadName)
SNAG_EMPTY(AnnotateNewMemory)
SNAG_EMPTY(AnnotateNoOp)
SNAG_EMPTY(AnnotateFlushState)
SNAG_EMPTY(AnnotateTraceMemory)
SNAG_EMPTY(AnnotateExpectRace)
SNAG_EMPTY(AnnotateFlushExpectedRaces)
SNAG_EMPTY(AnnotateEnableRaceDetection)
SNAG_EMPTY(AnnotateIgnoreSyncBegin)
SNAG_EMPTY(AnnotateIgnoreSyncEnd)
SNAG_EMPTY(AnnotateCondVarSignal)
SNAG_EMPTY(AnnotateCondVarSignalAll)
SNAG_EMPTY(AnnotateCondVarWait)
SNAG_EMPTY(AnnotateMutexIsNotPHB)
SNAG_EMPTY(AnnotateMutexIsUsedAsCondVar)
SNAG_EMPTY(AnnotatePCQCreate)
SNAG_EMPTY(AnnotatePCQDestroy)
SNAG_EMPTY(AnnotatePCQGet)
SNAG_EMPTY(AnnotatePCQPut)
SNAG_EMPTY(AnnotatePublishMemoryRange)
SNAG_EMPTY(AnnotateUnpublishMemoryRange)
SNAG_EMPTY(AnnotateMemoryIsInitialized)
SNAG_EMPTY(AnnotateMemoryIsUninitialized)
SNAG_EMPTY(RunningOnValgrind)
