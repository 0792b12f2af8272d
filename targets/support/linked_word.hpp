// Load-linked and store-conditional, as in Lampson's Formal Concurrency. C++ has neither, so the
// value and the links share one atomic word.
#pragma once

#include <atomic>
#include <cstdint>

namespace catalogue {

enum class LinkBug { none, never_cleared };

template <LinkBug bug = LinkBug::none>
class LinkedWord {
 public:
  static constexpr int max_threads = 32;

  std::uint32_t load(std::memory_order order) const { return value_of(word_.load(order)); }

  void store(std::uint32_t value, std::memory_order order) { word_.store(stored(value), order); }

  std::uint32_t load_linked(int me, std::memory_order order) {
    return value_of(word_.fetch_or(link(me), order));
  }

  /// Fails if anything was stored since this thread's load_linked.
  bool store_conditional(int me, std::uint32_t value, std::memory_order order) {
    std::uint64_t word = word_.load(std::memory_order_relaxed);
    while (word & link(me)) {
      if (word_.compare_exchange_weak(word, stored(value), order, std::memory_order_relaxed)) return true;
    }
    return false;
  }

 private:
  static std::uint64_t link(int me) { return std::uint64_t{1} << me; }
  static std::uint32_t value_of(std::uint64_t word) { return word >> max_threads; }
  static std::uint64_t stored(std::uint64_t value) {
    // As printed, nothing ever resets the flag that LL sets, so every SC succeeds.
    const std::uint32_t links = bug == LinkBug::never_cleared ? UINT32_MAX : 0;
    return value << max_threads | links;
  }

  std::atomic<std::uint64_t> word_{0};
};

}  // namespace catalogue
