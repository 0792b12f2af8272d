#include "harness/sim/memory/heap.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

namespace snag::sim {
namespace {

constexpr std::size_t page = 4096;

std::vector<std::byte> copy_of(Range range) {
  return {&at<std::byte>(range.begin), &at<std::byte>(range.end)};
}

}  // namespace

Heap::Heap() : owners_(static_cast<std::uint32_t*>(reserve(heap_range.size() / granule * sizeof *owners_))) {
  reserve(heap_range.size(), heap_range.begin);
}

Heap::Snapshot Heap::snapshot() const {
  Snapshot snapshot{blocks_, large_, copy_of({heap_range.begin, low_top_}),
                    copy_of({high_bottom_, heap_range.end}), any_freed_};
  for (Block& block : snapshot.blocks) block.lasting = true, block.allocation = {};
  return snapshot;
}

void Heap::restore(const Snapshot& snapshot) {
  if (any_freed_) free_lists_.fill(0);
  any_freed_ = snapshot.any_freed;
  blocks_ = snapshot.blocks;
  low_top_ = heap_range.begin + snapshot.low.size();
  if (!snapshot.low.empty())
    std::memcpy(&at<char>(heap_range.begin), snapshot.low.data(), snapshot.low.size());
  if (large_.empty() && snapshot.large.empty()) return;
  large_ = snapshot.large;
  high_bottom_ = heap_range.end - snapshot.high.size();
  std::ranges::copy(snapshot.high, &at<std::byte>(high_bottom_));
}

Heap::Block* Heap::allocate(std::size_t size, std::size_t alignment) {
  if (size > heap_range.size() / 2 || alignment > heap_range.size() / 2) return nullptr;
  const std::size_t index = size_class(size);
  const std::size_t capacity =
      index < exact_classes ? (index + 1) * granule : std::size_t{2} << (index - exact_classes);
  if (capacity + alignment + page > high_bottom_ - low_top_) return nullptr;
  const auto number = static_cast<std::uint32_t>(blocks_.size());
  Address address = 0;
  if (capacity >= large_size) {
    address = high_bottom_ = (high_bottom_ - capacity) & -std::max(alignment, page);
    madvise(&at<char>(address), capacity, MADV_DONTNEED);
    large_.push_back(number);
  } else {
    address = (low_top_ + alignment - 1) & -alignment;
    std::uint32_t* owner = owners_ + (low_top_ - heap_range.begin) / granule;
    for (; low_top_ < address; low_top_ += granule) *owner++ = 0;
    low_top_ += capacity;
    std::fill_n(owner, capacity / granule, number);
    std::memset(&at<char>(address), fresh_byte, capacity);
  }
  // Field by field: copying one that was just built would wait for each of its stores.
  Block& block = blocks_.emplace_back();
  block.address = address;
  block.size = size;
  block.capacity = capacity;
  block.is_zero = capacity >= large_size;
  return &block;
}

Heap::Block* Heap::reuse(std::size_t size) {
  std::uint32_t& head = free_lists_[size_class(size)];
  Block& block = blocks_[head];
  head = block.next_free;
  block = {block.address, size, block.capacity};
  return &block;
}

void Heap::release(Block& block) {
  std::uint32_t& head = free_lists_[size_class(block.capacity)];
  block.freed = any_freed_ = true;
  block.next_free = head;
  head = static_cast<std::uint32_t>(&block - blocks_.data());
}

Heap::Block* Heap::large_block_at(Address address) {
  const auto found =
      std::ranges::partition_point(large_, [&](std::uint32_t i) { return blocks_[i].address > address; });
  if (found == large_.end()) return nullptr;
  Block& block = blocks_[*found];
  return address < block.address + block.capacity ? &block : nullptr;
}

const Heap::Block* Heap::find_leak(std::vector<Range> roots) {
  constexpr Address without_tag = (Address{1} << 48) - 1;
  std::vector<bool> reached(blocks_.size());
  for (const Block& block : blocks_) {
    if (block.lasting && !block.freed) roots.push_back({block.address, block.address + block.size});
  }
  while (!roots.empty()) {
    const Range range = roots.back();
    roots.pop_back();
    for (Address word = (range.begin + 7) & ~Address{7}; word + 8 <= range.end; word += 8) {
      const Address pointer = at<Address>(word) & without_tag;
      const Block* block = heap_range.contains(pointer) ? block_at(pointer) : nullptr;
      if (!block || block->freed || reached[block - blocks_.data()]) continue;
      reached[block - blocks_.data()] = true;
      roots.push_back({block->address, block->address + block->size});
    }
  }
  for (std::size_t i = 1; i < blocks_.size(); ++i) {
    if (!reached[i] && !blocks_[i].freed && !blocks_[i].lasting) return &blocks_[i];
  }
  return nullptr;
}

}  // namespace snag::sim
