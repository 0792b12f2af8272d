// The barrier of section 2.5 of Hesselink's Concurrent Programming. Each thread advances its own tag,
// then waits for the others to leave the value that it had.
#pragma once

#include <atomic>
#include <vector>

#include "../support/await.hpp"

namespace catalogue {

enum class TagsBug { none, waits_for_equal };

/// Another thread can be one round behind or one ahead, so `modulus` must be at least 3.
template <int modulus = 3, TagsBug bug = TagsBug::none>
class TagBarrier {
 public:
  explicit TagBarrier(int threads) : tags_(threads) {}

  void arrive_and_wait(int me) {
    const int old = tags_[me].load(std::memory_order_relaxed);
    const int mine = (old + 1) % modulus;
    tags_[me].store(mine, std::memory_order_release);
    for (const auto& tag : tags_) {
      await([&] {
        const int theirs = tag.load(std::memory_order_acquire);
        return bug == TagsBug::waits_for_equal ? theirs == mine : theirs != old;
      });
    }
  }

 private:
  std::vector<std::atomic<int>> tags_;
};

}  // namespace catalogue
