// The half of Names that takes apart raw storage. A block that a program divides by hand, such as a table's
// control bytes followed by its slots, has no one type. Each typed pointer into it that the block's type
// cannot account for starts a piece with a type of its own. A piece ends where the next begins, or at the
// first access that its type does not fit. Whatever is left has no type, and is named by its offset.
#include <algorithm>
#include <bit>
#include <utility>

#include "harness/explain/names.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {
namespace {

using trace::Event;

/// Whether an object of this type has a part at the offset that a `pointee` could be.
bool accounts_for(Die type, std::size_t offset, Die pointee) {
  const std::size_t width = size_of(type);
  if (width == 0) return false;
  if (is_class(type) || is_class(pointee))
    return part_of(type, offset % width, size_of(pointee), true).type.has_value();
  return offset % width == 0 && width == size_of(pointee) && name_in(type) == name_in(pointee);
}

}  // namespace

std::map<Block*, Names::Views> Names::views_of_blocks() {
  std::map<Block*, Views> views;
  for (int i = 0; i < static_cast<int>(trace_.events.size()); ++i) {
    const Event& event = trace_.events[i];
    if (!is_access(event) || event.size != sizeof(void*) || event.unfinished) continue;
    const auto address = static_cast<std::uintptr_t>(event.value);
    Block* block = heap_.block_at(address, i);
    if (block == nullptr || block->is_object) continue;
    const auto type = type_accessed(i);
    const auto pointee = type && is_pointer(*type) ? type_of(*type) : std::nullopt;
    if (!pointee || size_of(*pointee) == 0 || is_raw_storage(*pointee)) continue;
    // A tagged pointer is no view, and a pointer to bytes may be a view of any class.
    const std::size_t size = size_of(*pointee), offset = address - block->begin;
    if (address % std::min<std::size_t>(size & -size, 4) != 0 ||
        (is_class(*pointee) && size >= 8 && address % 8 != 0 && offset < 8) || offset + size > block->size ||
        (size == 1 && block->type && is_class(*block->type) && offset < size_of(*block->type)))
      continue;
    views[block].try_emplace(offset, *pointee);
  }
  return views;
}

void Names::carve(Block& block, const Views& views) {
  const auto is_within_one_object = [&](std::size_t offset) {
    return block.type && is_class(*block.type) &&
           (block.from_allocator || offset < size_of(*block.type) || !block.is_array());
  };
  std::optional<Die> type = block.type;
  std::size_t begin = 0;
  Views starts;
  for (const auto& [offset, pointee] : views) {
    if (is_within_one_object(offset) || (type && accounts_for(*type, offset - begin, pointee))) continue;
    if (!starts.empty() && is_class(*type) && offset - begin < size_of(*type)) continue;
    starts[begin = offset] = *(type = pointee);
  }
  if (starts.empty()) return;
  if (block.type) starts.try_emplace(0, *block.type);
  for (auto start = starts.begin(); start != starts.end(); ++start) {
    const std::size_t end = std::next(start) == starts.end() ? block.size : std::next(start)->first;
    const std::size_t width = size_of(start->second);
    if (width == 0 || end - start->first < width) continue;
    block.pieces.push_back(
        {block.begin + start->first, (end - start->first) / width * width, block.allocated, start->second});
  }
  block.type.reset();
  block.from_allocator = false;
}

/// An access of the user's own that spans elements, or takes part of one, shows that the array has ended.
void Names::end_arrays_at_misfits() {
  for (int i = 0; i < static_cast<int>(trace_.events.size()); ++i) {
    const Event& event = trace_.events[i];
    Block* block = is_access(event) && std::has_single_bit(event.size) && event.size <= 8
                       ? heap_.piece_at(event.address, i)
                       : nullptr;
    if (block == nullptr || !block->type || is_class(*block->type) || !block->is_array() ||
        size_of(*block->type) == event.size || size_of(*block->type) > 8 ||
        (is_plain(event) && !library_call(event.stack).empty()))
      continue;
    const std::size_t width = size_of(*block->type), size = (event.address - block->begin) / width * width;
    if (block != heap_.block_at(event.address, i)) {
      block->size = size;
      continue;
    }
    block->pieces.push_back({block->begin, size, block->allocated, std::exchange(block->type, std::nullopt)});
    block->from_allocator = false;
  }
}

void Names::carve_raw_storage() {
  for (const auto& [block, views] : views_of_blocks()) carve(*block, views);
  end_arrays_at_misfits();
}

}  // namespace snag::explain
