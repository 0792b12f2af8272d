#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "histories/memory.hpp"

namespace snag::checkers {

// The numbers 0..count-1, stably sorted by `key(number)`, an int64. Linear for long inputs.
template <class Key>
std::vector<std::uint32_t> sorted_by(std::size_t count, Key&& key) {
  auto order = histories::large_vector<std::uint32_t>(count);
  if (count <= 48) {
    for (std::uint32_t next = 0; next < count; ++next) {
      std::uint32_t at = next;
      for (const auto wanted = key(next); at > 0 && key(order[at - 1]) > wanted; --at)
        order[at] = order[at - 1];
      order[at] = next;
    }
    return order;
  }

  // The greatest key is often a stand-in for infinity, so it is moved next to the others.
  std::int64_t least = key(0);
  std::int64_t greatest = least;
  std::int64_t second = INT64_MIN;
  bool sorted = true;
  for (std::uint32_t index = 0; index < count; ++index) {
    const std::int64_t value = key(index);
    sorted &= value >= greatest;
    least = std::min(least, value);
    if (value != greatest) second = std::max(second, std::min(value, greatest));
    greatest = std::max(greatest, value);
    order[index] = index;
  }
  if (sorted) return order;
  const auto offset = [&](std::int64_t value) {
    return static_cast<std::uint64_t>(std::min(value, second + 1)) - static_cast<std::uint64_t>(least);
  };

  const int bits = static_cast<int>(std::bit_width(offset(greatest)));
  const int widest = std::min(static_cast<int>(std::bit_width(count)), 24);
  const int passes = (bits + widest) / (widest + 1);
  const int width = (bits + passes - 1) / passes;
  std::vector<std::uint32_t> starts;
  auto next = histories::large_vector<std::uint32_t>(count);
  for (int shift = 0; shift < bits; shift += width) {
    const auto digit = [&](std::uint32_t index) { return offset(key(index)) >> shift & ((1U << width) - 1); };
    starts = histories::large_vector<std::uint32_t>((std::size_t{1} << width) + 1);
    for (std::uint32_t index = 0; index < count; ++index) ++starts[digit(index) + 1];
    for (std::size_t at = 1; at < starts.size(); ++at) starts[at] += starts[at - 1];
    for (const std::uint32_t index : order) next[starts[digit(index)]++] = index;
    order.swap(next);
  }
  return order;
}

}  // namespace snag::checkers
