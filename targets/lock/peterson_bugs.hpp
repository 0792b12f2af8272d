// Four ways to get Peterson's lock wrong. Each replaces only the entry protocol.
#pragma once

#include "peterson.hpp"

namespace catalogue {

/// Lampson's acq0 has no `last`: each thread can defer to the other for ever.
struct PolitePeterson : PetersonLock<> {
  void lock(int me) {
    active_[me] = true;
    await([&] { return !active_[1 - me]; });
  }
};

/// Ignores `active`: a thread gets in only when the other one wants to.
struct TurnOnlyPeterson : PetersonLock<> {
  void lock(int me) {
    active_[me] = true;
    last_ = me;
    await([&] { return last_ != me; });
  }
};

/// Makes the two stores in the wrong order.
struct SwappedPeterson : PetersonLock<> {
  void lock(int me) {
    last_ = me;
    active_[me] = true;
    await([&] { return !active_[1 - me] || last_ != me; });
  }
};

/// Release and acquire do not keep a load behind an earlier store. Right under `--memory sc`.
struct AcquireReleasePeterson : PetersonLock<> {
  void lock(int me) {
    active_[me].store(true, std::memory_order_release);
    last_.store(me, std::memory_order_release);
    await([&] {
      return !active_[1 - me].load(std::memory_order_acquire) || last_.load(std::memory_order_acquire) != me;
    });
  }
};

}  // namespace catalogue
