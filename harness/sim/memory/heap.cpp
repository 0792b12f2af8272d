#include "harness/sim/memory/heap.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace snag::sim {
namespace {

constexpr std::size_t page = 4096;

}  // namespace

Heap::Heap() : owners_(static_cast<std::uint32_t*>(reserve(heap_range.size() / granule * sizeof *owners_))) {
  reserve(heap_range.size(), heap_range.begin);
}

void Heap::settle() {
  for (Block& block : layout_.blocks) block.lasting = true, block.allocation = {};
  layout_.free_lists.fill(0);
}

void Heap::adopt(const Layout& layout) {
  layout_ = layout;
  adopted_blocks_ = layout_.blocks.size();
  changed_.clear();
  std::fill_n(owners_, used()[0].size() / granule, 0);
  for (std::uint32_t index = 1; index < adopted_blocks_; ++index) {
    if (const Block& block = layout_.blocks[index]; block.capacity < large_size)
      std::fill_n(owners_ + (block.address - heap_range.begin) / granule, block.capacity / granule, index);
  }
}

void Heap::return_to(const Layout& layout) {
  layout_.blocks.resize(adopted_blocks_);
  if (changed_.size() == adopted_blocks_) layout_.blocks = layout.blocks;
  for (const std::uint32_t index : changed_) layout_.blocks[index] = layout.blocks[index];
  changed_.clear();
  layout_.large.resize(layout.large.size());
  layout_.low_top = layout.low_top;
  layout_.high_bottom = layout.high_bottom;
  if (std::exchange(layout_.any_freed, layout.any_freed)) layout_.free_lists = layout.free_lists;
}

Heap::Block* Heap::allocate(std::size_t size, std::size_t alignment) {
  if (size > heap_range.size() / 2 || alignment > heap_range.size() / 2) return nullptr;
  const std::size_t index = size_class(size);
  const std::size_t capacity =
      index < exact_classes ? (index + 1) * granule : std::size_t{2} << (index - exact_classes);
  if (capacity + alignment + page > layout_.high_bottom - layout_.low_top) return nullptr;
  const auto number = static_cast<std::uint32_t>(layout_.blocks.size());
  Address address = 0;
  if (capacity >= large_size) {
    address = layout_.high_bottom = (layout_.high_bottom - capacity) & -std::max(alignment, page);
    madvise(&at<char>(address), capacity, MADV_DONTNEED);
    layout_.large.push_back(number);
  } else {
    address = (layout_.low_top + alignment - 1) & -alignment;
    std::uint32_t* owner = owners_ + (layout_.low_top - heap_range.begin) / granule;
    for (; layout_.low_top < address; layout_.low_top += granule) *owner++ = 0;
    layout_.low_top += capacity;
    std::fill_n(owner, capacity / granule, number);
    std::memset(&at<char>(address), fresh_byte, capacity);
  }
  // Field by field: copying one that was just built would wait for each of its stores.
  Block& block = layout_.blocks.emplace_back();
  block.address = address;
  block.size = size;
  block.capacity = capacity;
  block.is_zero = capacity >= large_size;
  return &block;
}

Heap::Block* Heap::reuse(std::size_t size) {
  std::uint32_t& head = layout_.free_lists[size_class(size)];
  Block& block = layout_.blocks[head];
  note_change(head);
  head = block.next_free;
  block = {block.address, size, block.capacity};
  return &block;
}

void Heap::release(Block& block) {
  std::uint32_t& head = layout_.free_lists[size_class(block.capacity)];
  block.freed = layout_.any_freed = true;
  block.next_free = head;
  head = static_cast<std::uint32_t>(&block - layout_.blocks.data());
  note_change(head);
}

Heap::Block* Heap::large_block_at(Address address) {
  const auto found = std::ranges::partition_point(
      layout_.large, [&](std::uint32_t i) { return layout_.blocks[i].address > address; });
  if (found == layout_.large.end()) return nullptr;
  Block& block = layout_.blocks[*found];
  return address < block.address + block.capacity ? &block : nullptr;
}

const Heap::Block* Heap::find_leak(std::vector<Range> roots) {
  constexpr Address without_tag = (Address{1} << 48) - 1;
  std::vector<bool> reached(layout_.blocks.size());
  for (const Block& block : layout_.blocks) {
    if (block.lasting && !block.freed) roots.push_back({block.address, block.address + block.size});
  }
  while (!roots.empty()) {
    const Range range = roots.back();
    roots.pop_back();
    for (Address word = (range.begin + 7) & ~Address{7}; word + 8 <= range.end; word += 8) {
      const Address pointer = at<Address>(word) & without_tag;
      const Block* block = heap_range.contains(pointer) ? block_at(pointer) : nullptr;
      if (!block || block->freed || reached[block - layout_.blocks.data()]) continue;
      reached[block - layout_.blocks.data()] = true;
      roots.push_back({block->address, block->address + block->size});
    }
  }
  for (std::size_t i = 1; i < layout_.blocks.size(); ++i) {
    if (!reached[i] && !layout_.blocks[i].freed && !layout_.blocks[i].lasting) return &layout_.blocks[i];
  }
  return nullptr;
}

}  // namespace snag::sim
