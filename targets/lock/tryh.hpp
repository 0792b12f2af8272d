// TryH in Wim Hesselink's Trylock (2021): the specification, by compare-and-swap.
#pragma once

#include <atomic>

namespace catalogue {

class TryH {
 public:
  bool try_lock(int p) {
    int owner = nobody;
    return mu_.compare_exchange_strong(owner, p, std::memory_order_acquire, std::memory_order_relaxed);
  }
  void unlock(int /*p*/) { mu_.store(nobody, std::memory_order_release); }

 private:
  static constexpr int nobody = -1;
  std::atomic<int> mu_{nobody};
};

}  // namespace catalogue
