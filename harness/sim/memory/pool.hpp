#pragma once

#include <cstddef>
#include <cstdint>
#include <new>

#include "harness/platform/address_space.hpp"

namespace snag::sim {

struct PoolMemory {
  static constexpr std::size_t capacity = std::size_t{8} << 30;
  std::byte* base = static_cast<std::byte*>(reserve(capacity));
};

/// The simulator's own records for one execution. All of them are dropped at once.
class Pool {
 public:
  /// A record's place in 32 bits; 0 is none.
  using Handle = std::uint32_t;

  explicit Pool(const PoolMemory& memory) : base_(memory.base) {}

  void* take(std::size_t bytes) {
    void* memory = base_ + used_;
    used_ += (bytes + unit - 1) / unit * unit;
    return memory;
  }
  /// Checked between steps, not in take(): the reservation has ample room beyond this.
  [[nodiscard]] bool is_full() const { return used_ > (std::size_t{2} << 30); }

  Handle handle(const void* record) const { return (static_cast<const std::byte*>(record) - base_) / unit; }
  template <class T>
  [[nodiscard]] T* get(Handle handle) const {
    return reinterpret_cast<T*>(base_ + handle * unit);
  }

 private:
  static constexpr std::size_t unit = 16;
  std::byte* base_;
  std::size_t used_ = unit;
};

}  // namespace snag::sim
