// The target's heap: the same addresses in every process, and every block known by any address inside it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "harness/platform/address_space.hpp"
#include "harness/sim/memory/shadow.hpp"

namespace snag::sim {

class Heap {
 public:
  struct Block {
    Address address = 0;
    std::size_t size = 0;
    std::size_t capacity = 0;
    std::uint32_t next_free = 0;
    bool freed = false;
    bool lasting = false;  ///< From before the execution, so not its leak.
    bool is_zero = false;  ///< When it was handed out.
    Access allocation{};   ///< As a write of it all. Its time is 0 if nothing can race with it.
  };

  struct Snapshot {
    std::vector<Block> blocks{1};
    std::vector<std::uint32_t> large;
    std::vector<std::byte> low, high;
    bool any_freed = false;
  };

  /// Not zero, so that code which reads what it never wrote goes wrong at once, and always in the same way.
  static constexpr std::uint8_t fresh_byte = 0xbe;

  Heap();

  [[nodiscard]] Snapshot snapshot() const;
  void restore(const Snapshot& snapshot);

  /// A block at a new address, its contents fixed; null if there is no room.
  Block* allocate(std::size_t size, std::size_t alignment);
  /// Whether reuse() would find a freed block.
  [[nodiscard]] bool can_reuse(std::size_t size, std::size_t alignment) const {
    const std::uint32_t head = free_lists_[size_class(size)];
    return head != 0 && blocks_[head].address % alignment == 0;
  }
  Block* reuse(std::size_t size);
  void release(Block& block);

  /// Null outside every block.
  Block* block_at(Address address) {
    if (address - heap_range.begin < low_top_ - heap_range.begin) {
      const std::uint32_t index = owners_[(address - heap_range.begin) / granule];
      return index ? &blocks_[index] : nullptr;
    }
    return large_block_at(address);
  }
  /// Null outside the part that holds small blocks.
  [[nodiscard]] const Block* small_block_at(Address address) const {
    return address < low_top_ ? &blocks_[owners_[(address - heap_range.begin) / granule]] : nullptr;
  }
  bool is_freed(Address address) {
    if (!any_freed_ || !heap_range.contains(address)) return false;
    const Block* block = block_at(address);
    return block && block->freed;
  }
  /// So much is used that freed blocks must be reused, whatever the seed chose.
  [[nodiscard]] bool is_tight() const {
    return low_top_ - heap_range.begin + heap_range.end - high_bottom_ > (1U << 25);
  }

  /// The first live block of this execution that no chain of pointers from `roots` reaches.
  const Block* find_leak(std::vector<Range> roots);

 private:
  static constexpr std::size_t granule = 16;
  /// Blocks this big grow down from the top of the range, and are cleared by the kernel.
  static constexpr std::size_t large_size = std::size_t{1} << 20;
  static constexpr std::size_t exact_classes = 64;

  static std::size_t size_class(std::size_t size);
  Block* large_block_at(Address address);

  std::vector<Block> blocks_{1};  ///< Index 0 stands for none.
  std::vector<std::uint32_t> large_;
  std::uint32_t* owners_;
  Address low_top_ = heap_range.begin;
  Address high_bottom_ = heap_range.end;
  std::array<std::uint32_t, exact_classes + 64> free_lists_{};
  bool any_freed_ = false;
};

inline std::size_t Heap::size_class(std::size_t size) {
  if (size <= exact_classes * granule) return size ? (size - 1) / granule : 0;
  return exact_classes + 63 - __builtin_clzl(size - 1);
}

}  // namespace snag::sim
