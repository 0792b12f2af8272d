// Hashing and random numbers that are the same on every machine: seeds depend on both.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace snag {

constexpr std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
  const auto product = static_cast<__uint128_t>(a ^ 0x9e3779b97f4a7c15) * (b ^ 0xd1b54a32d192ed03);
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
}

/// Cheaper than mix(), for hot paths. It loses nothing, and its low bits depend on all of the input.
constexpr std::uint64_t spread(std::uint64_t value) { return std::rotl(value * 0x9e3779b97f4a7c15, 6); }

/// Every bit of the result depends on every bit of both inputs, which a single mix() does not give.
constexpr std::uint64_t hash_pair(std::uint64_t a, std::uint64_t b) {
  return mix(mix(a, b) + b, a + 0x2545f491);
}

constexpr std::uint64_t hash_text(std::string_view text, std::uint64_t hash = 0) {
  for (const char c : text) hash = hash_pair(hash, static_cast<unsigned char>(c));
  return hash;
}

/// A counter, scrambled by one wide multiplication.
class Random {
 public:
  explicit constexpr Random(std::uint64_t seed = 0) : state_(hash_pair(seed, 1)) {}

  constexpr std::uint64_t next() {
    state_ += 0xa0761d6478bd642f;
    return mix(state_, state_);
  }
  constexpr std::uint32_t below(std::uint32_t count) { return ((next() >> 32) * count) >> 32; }
  constexpr int between(int low, int high) {
    const std::uint64_t span = static_cast<std::int64_t>(high) - low + 1;
    return static_cast<int>(low + static_cast<std::int64_t>(((next() >> 32) * span) >> 32));
  }
  constexpr bool one_in(std::uint32_t count) { return below(count) == 0; }

  template <class T, std::size_t N>
  constexpr T one_of(const T (&values)[N]) {
    return values[below(N)];
  }

 private:
  std::uint64_t state_;
};

}  // namespace snag
