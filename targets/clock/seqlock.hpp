// A sequence lock, with the fences of Hans Boehm's Can Seqlocks Get Along with Programming Language
// Memory Models? (2012). Readers write nothing; they retry if a writer came by.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>

#include "../support/await.hpp"

namespace catalogue {

enum class SeqlockBug { none, no_fence };

template <std::size_t size, SeqlockBug bug = SeqlockBug::none>
class Seqlock {
 public:
  using Words = std::array<int, size>;

  void write(const Words& words) {
    unsigned long before = 0;
    await([&] {
      before = sequence_.load(std::memory_order_relaxed);
      return before % 2 == 0 && sequence_.compare_exchange_weak(before, before + 1, std::memory_order_acquire,
                                                                std::memory_order_relaxed);
    });
    std::atomic_thread_fence(std::memory_order_release);
    for (std::size_t i = 0; i < size; ++i) words_[i].store(words[i], std::memory_order_relaxed);
    sequence_.store(before + 2, std::memory_order_release);
  }

  Words read() const {
    Words words;
    await([&] {
      const unsigned long before = sequence_.load(std::memory_order_acquire);
      if (before % 2 != 0) return false;
      for (std::size_t i = 0; i < size; ++i) words[i] = words_[i].load(std::memory_order_relaxed);
      // With the writer's fence: whoever has seen a new word also sees the sequence change.
      if constexpr (bug != SeqlockBug::no_fence) std::atomic_thread_fence(std::memory_order_acquire);
      return sequence_.load(std::memory_order_relaxed) == before;
    });
    return words;
  }

 private:
  std::atomic<unsigned long> sequence_{0};  // Odd during a write.
  std::array<std::atomic<int>, size> words_{};
};

}  // namespace catalogue
