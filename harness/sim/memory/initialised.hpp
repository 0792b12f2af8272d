// Which bytes of the heap have been written, under --uninitialised.
#pragma once

#include <algorithm>
#include <cstring>
#include <unordered_map>
#include <vector>

#include "harness/sim/memory/heap.hpp"

namespace snag::sim {

class InitialisedBytes {
 public:
  void on_allocation(const Heap::Block& block) {
    if (block.is_zero) return;
    std::memset(&at<char>(block.address), Heap::fresh_byte, block.size);
    fresh_[block.address].assign(block.size, true);
  }
  void on_write(Heap& heap, Range range) {
    const auto [bytes, offset] = find(heap, range.begin);
    if (bytes && offset < bytes->size())
      std::fill_n(bytes->begin() + static_cast<std::ptrdiff_t>(offset),
                  std::min(range.size(), bytes->size() - offset), false);
  }
  /// Prebuilt code writes with no hook, so the bytes must also be as they were handed out.
  bool is_untouched(Heap& heap, Range range) {
    const auto [bytes, offset] = find(heap, range.begin);
    if (!bytes || offset + range.size() > bytes->size()) return false;
    for (std::size_t i = 0; i < range.size(); ++i) {
      if (!(*bytes)[offset + i] || at<std::uint8_t>(range.begin + i) != Heap::fresh_byte) return false;
    }
    return true;
  }

 private:
  std::pair<std::vector<bool>*, std::size_t> find(Heap& heap, Address address) {
    const Heap::Block* block = heap_range.contains(address) ? heap.block_at(address) : nullptr;
    const auto found = block ? fresh_.find(block->address) : fresh_.end();
    if (found == fresh_.end()) return {};
    return {&found->second, address - found->first};
  }

  std::unordered_map<Address, std::vector<bool>> fresh_;  ///< By block.
};

}  // namespace snag::sim
