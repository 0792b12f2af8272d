#pragma once

#include <cstddef>
#include <cstdint>
#include <new>

#include <algorithm>
#include <utility>
#include <vector>
#include "harness/platform/address_space.hpp"

namespace snag::sim {

struct PoolMemory {
  static constexpr std::size_t capacity = std::size_t{8} << 30;
  static constexpr std::size_t usual_use = std::size_t{2} << 20;

  PoolMemory() { prefer_huge_pages(base + usual_use, capacity - usual_use); }

  std::byte* base = static_cast<std::byte*>(reserve(capacity));
};

/// The simulator's own records for one execution. All of them are dropped at once.
class Pool {
 public:
  /// A record's place in 32 bits; 0 is none.
  using Handle = std::uint32_t;

  explicit Pool(const PoolMemory& memory) : base_(memory.base) {}

  void* take(std::size_t bytes) {
    if (!spare_.empty()) [[unlikely]] {
      if (void* memory = take_spare(bytes)) return memory;
    }
    void* memory = base_ + used_;
    used_ += units(bytes) * unit;
    return memory;
  }
  /// A short execution does not bother to reuse it.
  void give_back(void* memory, std::size_t bytes) {
    constexpr std::size_t small = 1 << 20;
    if (used_ < small) return;
    spare_.resize(std::max(spare_.size(), units(bytes) + 1));
    *static_cast<void**>(memory) = std::exchange(spare_[units(bytes)], memory);
  }
  [[nodiscard]] std::size_t used() const { return used_; }
  /// Checked between steps, not in take(): the reservation has ample room beyond this.
  [[nodiscard]] bool is_full() const { return used_ > (std::size_t{2} << 30); }

  Handle handle(const void* record) const { return (static_cast<const std::byte*>(record) - base_) / unit; }
  template <class T>
  [[nodiscard]] T* get(Handle handle) const {
    return reinterpret_cast<T*>(base_ + handle * unit);
  }

 private:
  static constexpr std::size_t unit = 16;

  static std::size_t units(std::size_t bytes) { return (bytes + unit - 1) / unit; }
  [[gnu::noinline]] void* take_spare(std::size_t bytes) {
    void* memory = units(bytes) < spare_.size() ? spare_[units(bytes)] : nullptr;
    if (memory) spare_[units(bytes)] = *static_cast<void**>(memory);
    return memory;
  }

  std::byte* base_;
  std::size_t used_ = unit;
  std::vector<void*> spare_;  ///< A list for each size.
};

}  // namespace snag::sim
