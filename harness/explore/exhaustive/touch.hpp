// What a step does to an object, and when that matters to another step.
#pragma once

#include <cstdint>

#include "harness/platform/address_space.hpp"
#include "harness/sim/memory/model.hpp"

namespace snag::sim {

struct Touch {
  enum class Mode : std::uint8_t {
    // Weak: the operation chooses its store or its place, so it does not matter which of two ran first.
    load,
    attempt,  ///< A compare-exchange that failed.
    store,
    update,
    // Ordered: it finds the object as the last step left it.
    read,
    add,  ///< It changes what a read finds, but commutes with its like.
    write,
    lock,
    lock_shared,
    unlock,
    unlock_shared,
    // Of a size of block, while no block is handed out twice.
    allocate,
    free,
  };

  Address address = 0;
  std::uint32_t size = 1;
  Mode mode = Mode::read;

  bool operator==(const Touch&) const = default;

  [[nodiscard]] bool is_weak() const { return mode <= Mode::update; }
  [[nodiscard]] bool is_on_heap() const { return mode >= Mode::allocate; }
  [[nodiscard]] bool changes() const { return mode > Mode::attempt && mode != Mode::read && !is_on_heap(); }
  [[nodiscard]] bool overlaps(const Touch& other) const {
    return address < other.address + other.size && other.address < address + size;
  }
  /// Whether it depends on every touch of these bytes.
  [[nodiscard]] bool orders_all_of(const Touch& other) const {
    return mode >= Mode::write && !is_on_heap() && address <= other.address &&
           other.address + other.size <= address + size;
  }

  // The rest are for touches that overlap.
  [[nodiscard]] bool depends_on(const Touch& other) const {
    return !(is_weak() && other.is_weak()) && (changes() || other.changes()) &&
           !(mode == Mode::add && other.mode == Mode::add);
  }
  /// Whether it makes a store that the other could read.
  [[nodiscard]] bool offers_to(const Touch& other) const {
    return is_weak() && changes() && other.is_weak() && other.mode != Mode::store;
  }
  /// Whether it would still be waiting, had it come just before the other.
  [[nodiscard]] bool waits_for(const Touch& other) const {
    return (mode == Mode::lock && other.mode == Mode::unlock_shared) ||
           ((mode == Mode::lock || mode == Mode::lock_shared) && other.mode == Mode::unlock);
  }
};

/// Stand-ins for things that have an order but no address. The sizes of blocks follow them.
inline constexpr Address history_of_calls = 32, table_of_threads = 48, first_size_class = 64;

}  // namespace snag::sim
