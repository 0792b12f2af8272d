// Vector clocks, all of one width, which is as narrow as the thread count allows.
#pragma once

#include <cstddef>
#include <cstdint>

namespace snag::sim {

using Tick = std::int32_t;
/// Counting starts above the bits of subnormal floats: see Clocks::raise.
inline constexpr Tick first_tick = 1 << 23;
inline constexpr Tick never = INT32_MAX;

/// A *vector* is `width` ticks, one for each thread. A *clock* is two vectors: what happens before, which
/// decides races, and then the *view*, which decides what can still be read. The view covers at least as
/// much, and its last lane counts seq_cst operations. Both are aligned to 16 bytes.
class Clocks {
 public:
  static constexpr int narrowest = 8;

  explicit Clocks(int width = narrowest) : width_(width) {}
  [[nodiscard]] int width() const { return static_cast<int>(width_); }
  [[nodiscard]] int seq_cst_lane() const { return width() - 1; }
  [[nodiscard]] std::size_t vector_bytes() const { return width_ * sizeof(Tick); }
  [[nodiscard]] std::size_t clock_bytes() const { return 2 * vector_bytes(); }

  Tick* view(Tick* clock) const { return clock + width_; }
  const Tick* view(const Tick* clock) const { return clock + width_; }

  void fill_vector(Tick* to, Tick value) const {
    each<1>([&](int i) { lanes(to)[i] = Lanes{value, value, value, value}; });
  }
  void clear(Tick* clock) const {
    each<2>([&](int i) { lanes(clock)[i] = Lanes{}; });
  }
  void copy(Tick* to, const Tick* from) const {
    each<2>([&](int i) { lanes(to)[i] = lanes(from)[i]; });
  }
  void join(Tick* to, const Tick* from) const {
    each<2>([&](int i) { raise(lanes(to)[i], lanes(from)[i]); });
  }
  void join_vector(Tick* to, const Tick* from) const {
    each<1>([&](int i) { raise(lanes(to)[i], lanes(from)[i]); });
  }
  void lower_vector(Tick* to, const Tick* from) const {
    each<1>([&](int i) { lanes(to)[i] = lanes(to)[i] < lanes(from)[i] ? lanes(to)[i] : lanes(from)[i]; });
  }
  /// Whether any of `marks` is no later than its lane of `vector`.
  bool covers_any(const Tick* vector, const Tick* marks) const {
    Lanes all_later = {-1, -1, -1, -1};
    each<1>([&](int i) { all_later &= lanes(marks)[i] > lanes(vector)[i]; });
    const auto halves = reinterpret_cast<Halves>(all_later);
    return (halves[0] & halves[1]) != -1;
  }

 private:
  using Lanes = Tick __attribute__((vector_size(16)));
  using Halves = std::int64_t __attribute__((vector_size(16)));

  static Lanes* lanes(Tick* ticks) { return reinterpret_cast<Lanes*>(ticks); }
  static const Lanes* lanes(const Tick* ticks) { return reinterpret_cast<const Lanes*>(ticks); }
  // Ticks order as the floats with the same bits do, and every x86-64 has a one-step maximum for those.
  static void raise(Lanes& to, Lanes from) {
    using Floats = float __attribute__((vector_size(16)));
    const auto a = reinterpret_cast<Floats>(to), b = reinterpret_cast<Floats>(from);
    to = reinterpret_cast<Lanes>(a > b ? a : b);
  }

  template <int Vectors, class Step>
  [[gnu::always_inline]] void each(Step step) const {
    constexpr int least = narrowest * Vectors / 4;
#pragma GCC unroll 4
    for (int i = 0; i < least; ++i) step(i);
    if (width_ > narrowest) [[unlikely]] {
      for (int i = least; i < width() * Vectors / 4; ++i) step(i);
    }
  }

  std::ptrdiff_t width_;  ///< Not a Tick's type, so the compiler knows that no write to a clock changes it.
};

}  // namespace snag::sim
