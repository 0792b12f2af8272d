// How a search's runs are cut into blocks. A block's results depend only on the suite, the target, the
// options, the seed, the corpus and its number, so blocks are what jobs and shards share out.
//
// A guided search learns only within a block, so it has *long* ones. After each stretch of usual blocks comes
// a long one with as many runs. The stretches double at first, so a short search can still be shared out, and
// a long one learns for longer.
#pragma once

#include <cstdint>

namespace snag {

inline constexpr std::uint64_t block_size = 256;

struct Block {
  std::uint64_t first_run = 0;
  std::uint64_t runs = block_size;

  [[nodiscard]] bool is_long() const { return runs > block_size; }
};

class Blocks {
 public:
  explicit Blocks(bool has_long_ones) : has_long_ones_(has_long_ones) {}

  [[nodiscard]] Block operator[](std::uint64_t number) const {
    if (!has_long_ones_) return {number * block_size};
    std::uint64_t run = 0, stretch = shortest_stretch;
    for (; stretch < longest_stretch && number > stretch; stretch *= 2) {
      number -= stretch + 1;
      run += 2 * stretch * block_size;
    }
    run += number / (stretch + 1) * 2 * stretch * block_size;
    number %= stretch + 1;
    return {run + number * block_size, number == stretch ? stretch * block_size : block_size};
  }

  /// How many it takes to hold that many runs.
  [[nodiscard]] std::uint64_t needed_for(std::uint64_t runs) const {
    std::uint64_t low = 0, high = runs / block_size + (runs % block_size != 0);
    // No search gets this far, and beyond it the numbers of runs would overflow.
    if (runs > UINT64_MAX / 4) return high;
    while (low < high) {
      const std::uint64_t middle = low + (high - low) / 2;
      (*this)[middle].first_run < runs ? low = middle + 1 : high = middle;
    }
    return low;
  }

 private:
  /// One more than the longest is a prime, so the long blocks go to each shard in turn.
  static constexpr std::uint64_t shortest_stretch = 2, longest_stretch = 256;

  bool has_long_ones_;
};

}  // namespace snag
