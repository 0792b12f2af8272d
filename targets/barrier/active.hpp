// The active barrier of section 2.6 of Hesselink's Concurrent Programming, after Arnold Meijster: thread
// 0 acts once all have arrived, and before any leaves.
#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

#include "../support/await.hpp"

namespace catalogue {

class ActiveBarrier {
 public:
  explicit ActiveBarrier(int threads) : tags_(threads) {}

  template <class Act>
  void arrive_and_wait(int me, Act act) {
    const bool next = !tags_[me].load(std::memory_order_relaxed);
    if (me == 0) {
      for (std::size_t other = tags_.size() - 1; other > 0; --other) await_tag(other, next);
      act();
    }
    tags_[me].store(next, std::memory_order_release);
    await_tag(0, next);
  }

 private:
  void await_tag(std::size_t thread, bool value) const {
    await([&] { return tags_[thread].load(std::memory_order_acquire) == value; });
  }

  std::vector<std::atomic<bool>> tags_;
};

}  // namespace catalogue
