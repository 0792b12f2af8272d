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

  static constexpr std::size_t size_classes = 128;
  /// A freed block is handed out again only within its class.
  static std::size_t size_class(std::size_t size);
  /// All but the blocks' contents.
  struct Layout {
    std::vector<Block> blocks{1};  ///< Index 0 stands for none.
    std::vector<std::uint32_t> large;
    Address low_top = heap_range.begin;
    Address high_bottom = heap_range.end;
    std::array<std::uint32_t, size_classes> free_lists{};
    bool any_freed = false;
  };

  /// Not zero, so that code which reads what it never wrote goes wrong at once, and always in the same way.
  static constexpr std::uint8_t fresh_byte = 0xbe;

  Heap();

  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// The two ranges that hold every block.
  [[nodiscard]] std::array<Range, 2> used() const {
    return {{{heap_range.begin, layout_.low_top}, {layout_.high_bottom, heap_range.end}}};
  }
  [[nodiscard]] std::size_t used_bytes() const { return used()[0].size() + used()[1].size(); }
  /// From now on, no present block is a leak or is handed out again.
  void settle();
  void adopt(const Layout& layout);
  /// As adopt() of the same layout again, at a cost that follows what has changed since.
  void return_to(const Layout& layout);

  /// A block at a new address, its contents fixed; null if there is no room.
  Block* allocate(std::size_t size, std::size_t alignment);
  /// Whether reuse() would find a freed block.
  [[nodiscard]] bool can_reuse(std::size_t size, std::size_t alignment) const {
    const std::uint32_t head = layout_.free_lists[size_class(size)];
    return head != 0 && layout_.blocks[head].address % alignment == 0;
  }
  Block* reuse(std::size_t size);
  void release(Block& block);

  /// Null outside every block.
  Block* block_at(Address address) {
    if (address - heap_range.begin < layout_.low_top - heap_range.begin) {
      const std::uint32_t index = owners_[(address - heap_range.begin) / granule];
      return index ? &layout_.blocks[index] : nullptr;
    }
    return large_block_at(address);
  }
  /// Null outside the part that holds small blocks.
  [[nodiscard]] const Block* small_block_at(Address address) const {
    return address < layout_.low_top ? &layout_.blocks[owners_[(address - heap_range.begin) / granule]]
                                     : nullptr;
  }
  bool is_freed(Address address) {
    if (!layout_.any_freed || !heap_range.contains(address)) return false;
    const Block* block = block_at(address);
    return block && block->freed;
  }
  /// So much is used that freed blocks must be reused, whatever the seed chose.
  [[nodiscard]] bool is_tight() const { return used_bytes() > (1U << 25); }

  /// The first live block of this execution that no chain of pointers from `roots` reaches.
  const Block* find_leak(std::vector<Range> roots);

 private:
  static constexpr std::size_t granule = 16;
  /// Blocks this big grow down from the top of the range, and are cleared by the kernel.
  static constexpr std::size_t large_size = std::size_t{1} << 20;
  static constexpr std::size_t exact_classes = 64;

  Block* large_block_at(Address address);
  void note_change(std::uint32_t index) {
    if (index < adopted_blocks_ && changed_.size() < adopted_blocks_) [[unlikely]]
      changed_.push_back(index);
  }

  Layout layout_;
  std::uint32_t* owners_;
  std::size_t adopted_blocks_ = 0;
  std::vector<std::uint32_t> changed_;  ///< Of the adopted blocks. Once it is as long, any may have changed.
};

inline std::size_t Heap::size_class(std::size_t size) {
  if (size <= exact_classes * granule) return size ? (size - 1) / granule : 0;
  return exact_classes + 63 - __builtin_clzl(size - 1);
}

}  // namespace snag::sim
