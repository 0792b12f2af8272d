// What is known about each 8 bytes of the target's memory: its unordered plain accesses, exact to the byte,
// and the atomics and primitives that live there. A generation number makes the reset free.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <unordered_map>

#include "harness/sim/memory/model.hpp"
#include "harness/sim/sched/step.hpp"

namespace snag::sim {

struct Access {
  Tick time;
  Site site;
  std::uint16_t lane;
  std::uint8_t bytes;   ///< A bit for each.
  std::uint8_t writes;  ///< Not a bool, so that manner() is one load.

  /// Equal for two accesses that differ only in time and site.
  [[nodiscard]] std::uint32_t manner() const { return lane | bytes << 16 | writes << 24; }
};

/// Half a cache line: a long test waits mostly for these.
struct Cell {
  static constexpr int inline_capacity = 2;
  /// They take the place of the second access.
  struct Links {
    Access first_access;
    Pool::Handle spilled;  ///< Only once it has doubled.
    Pool::Handle atomics;  ///< The first Atomic. This and the next are there only if something is attached.
    Pool::Handle primitives;  ///< The first Primitive.
  };

  std::uint32_t generation;
  std::uint16_t count;
  std::uint8_t doublings;  ///< Of its capacity. After the first, its accesses are spilled.
  std::uint8_t attached;   ///< The bytes that may be part of an atomic, or begin a primitive.
  union {
    Access accesses[inline_capacity];
    Links links;
  };

  [[nodiscard]] int capacity() const {
    return doublings == 0 && attached != 0 ? 1 : inline_capacity << doublings;
  }
  [[nodiscard]] Pool::Handle atomics() const { return attached != 0 ? links.atomics : 0; }
  [[nodiscard]] Pool::Handle primitives() const { return attached != 0 ? links.primitives : 0; }
};
static_assert(sizeof(Cell) == 32);

constexpr std::uint8_t byte_mask(Address address, std::size_t size) {
  return ((1U << size) - 1) << (address & 7);
}

struct ShadowMemory {
  static constexpr std::size_t page = 1024, region = 128 * page;

  ShadowMemory();
  /// Makes every cell dead.
  std::uint32_t next_generation();

  Cell* cells;
  std::uint32_t* pages;    ///< The last generation in which each had a live cell.
  std::uint32_t* regions;  ///< Likewise, so that freeing a large block need not look at all its pages.
  std::uint32_t generation = 0;
};

class Shadow {
 public:
  Shadow(ShadowMemory& memory, Pool& pool)
      : pool_(pool),
        cells_(memory.cells),
        pages_(memory.pages),
        regions_(memory.regions),
        generation_(memory.next_generation()) {}

  /// The cell may be left over from an earlier execution: see is_live().
  Cell& cell(Address address) { return address < shadowed_end ? cells_[address / 8] : far_cell(address); }
  Cell& near_cell(Address address) { return cells_[address / 8]; }
  [[nodiscard]] bool is_live(const Cell& cell) const { return cell.generation == generation_; }
  /// Whether it is live and not spilled, with nothing attached to these bytes: all in one comparison.
  [[nodiscard, gnu::always_inline]] bool is_simple(const Cell& cell, std::uint8_t bytes) const {
    std::uint64_t head = 0;
    std::memcpy(&head, &cell, sizeof head);
    const std::uint64_t mask = UINT32_MAX | std::uint64_t{0xff} << 8 * offsetof(Cell, doublings) |
                               std::uint64_t{bytes} << 8 * offsetof(Cell, attached);
    return (head & mask) == generation_;
  }
  void revive(Cell& cell, Address address) {
    cell.generation = generation_;
    cell.count = 0;
    cell.doublings = cell.attached = 0;
    if (address < shadowed_end) pages_[address / page] = regions_[address / region] = generation_;
  }
  /// Before an atomic or a primitive on these bytes is linked to it.
  void attach(Cell& cell, std::uint8_t bytes) {
    if (cell.attached == 0) {
      if (cell.doublings == 0 && cell.count > 1) grow(cell);
      cell.links.atomics = cell.links.primitives = 0;
    }
    cell.attached |= bytes;
  }
  static void kill(Cell& cell) { cell.generation = 0; }
  /// As kill(), and its list of accesses may be used again.
  void release(Cell& cell) {
    if (cell.doublings != 0) pool_.give_back(accesses(cell), sizeof(Access) * cell.capacity());
    kill(cell);
  }

  /// Calls `visit(cell, its address)` for the live cells of a range, skipping pages that have none.
  template <class Visit>
  void for_each_live(Range range, Visit visit) {
    constexpr std::size_t few_cells = 32;
    Address address = range.begin & ~Address{7};
    if (range.end - address <= 8 * few_cells && range.end <= shadowed_end) {
      for (Cell* cell = &cells_[address / 8]; address < range.end; address += 8, ++cell) {
        if (is_live(*cell)) visit(*cell, address);
      }
      return;
    }
    for (const Address end = std::min(range.end, shadowed_end); address < end;) {
      const bool may_be_live = pages_[address / page] == generation_;
      const Address next =
          (address | (regions_[address / region] == generation_ ? page - 1 : region - 1)) + 1;
      for (const Address stop = may_be_live ? std::min(end, next) : 0; address < stop; address += 8) {
        if (Cell& cell = cells_[address / 8]; is_live(cell)) visit(cell, address);
      }
      address = std::min(next, shadowed_end);
    }
    for (; address < range.end; address += 8) {
      if (Cell* found = find_far(address); found && is_live(*found)) visit(*found, address);
    }
  }

  Access* accesses(Cell& cell) const {
    return cell.doublings == 0 ? cell.accesses : pool_.get<Access>(cell.links.spilled);
  }

  /// Calls `on_race(earlier)` for each plain access that conflicts with this one and is not ordered before
  /// it.
  template <class OnRace>
  [[gnu::always_inline]] void check(Cell& cell, const Tick* clock, std::uint8_t bytes, bool writes,
                                    OnRace on_race) const {
    const Access* list = accesses(cell);
    for (const Access* earlier = list; earlier < list + cell.count; ++earlier) {
      if (earlier->time > clock[earlier->lane] && (earlier->bytes & bytes) && (writes || earlier->writes))
          [[unlikely]] {
        on_race(*earlier);
      }
    }
  }

  /// In whole words, so that the processor can hand them on to the next load.
  [[gnu::always_inline]] static void put(Access& slot, Access access) {
    const std::uint32_t manner = access.manner();
    slot.time = access.time;
    slot.site = access.site;
    std::memcpy(reinterpret_cast<std::byte*>(&slot) + offsetof(Access, lane), &manner, sizeof manner);
  }

  /// Remembers an access in place of those that it makes redundant. Returns whether it races with any, which
  /// check() can then name.
  [[gnu::always_inline]] bool record(Cell& cell, const Tick* clock, Access access) {
    Access* list = accesses(cell);
    bool races = false;
    Access* end = list + cell.count;
    for (Access* earlier = list; earlier != end;) {
      if (earlier->time > clock[earlier->lane]) {
        races |= (earlier->bytes & access.bytes) && (access.writes || earlier->writes);
      } else if ((access.writes || !earlier->writes) && (earlier->bytes & ~access.bytes) == 0) {
        if (earlier != --end) *earlier = *end;
        continue;
      } else if (access.writes && (earlier->bytes & access.bytes)) {
        earlier->bytes &= ~access.bytes;
      }
      ++earlier;
    }
    const int kept = cell.count = end - list;
    if (kept == cell.capacity()) [[unlikely]]
      list = grow(cell);
    put(list[kept], access);
    cell.count = kept + 1;
    return races;
  }
  /// A short cut for record(), as in FastTrack. If the newest access is of this kind and happens before this
  /// one, so does all that it conflicts with. In a long list, that could leave the thread's last access
  /// behind each time.
  [[gnu::always_inline]] static bool succeed(const Cell& cell, Access* list, const Tick* clock,
                                             Access access) {
    if (cell.count == 0 || cell.count > Cell::inline_capacity) return false;
    Access& newest = list[cell.count - std::size_t{1}];
    if (newest.manner() >> 16 != access.manner() >> 16 || newest.time > clock[newest.lane]) return false;
    return put(newest, access), true;
  }
  /// Another, for a cell that is not spilled: a read after one write, or a write over all that is there.
  [[gnu::always_inline]] static bool follow(Cell& cell, const Tick* clock, Access access) {
    if (cell.count == 0) return put(cell.accesses[cell.count++], access), true;
    const Access &first = cell.accesses[0], &last = cell.accesses[cell.count - std::size_t{1}];
    if (first.time > clock[first.lane]) return false;
    if (!access.writes) {
      if (cell.count != 1 || cell.attached != 0 || !first.writes) return false;
      return put(cell.accesses[cell.count++], access), true;
    }
    if (last.time > clock[last.lane] || ((first.bytes | last.bytes) & ~access.bytes) != 0) return false;
    return cell.count = 1, put(cell.accesses[0], access), true;
  }
  /// Another. A write since the thread's last read of these bytes would have replaced that
  /// read, or raced with it; and so would any access since its last write, unless that is the newest.
  [[gnu::always_inline]] static bool renew(const Cell& cell, Access* list, Access access) {
    if (!access.writes && cell.doublings == 1) {
      // Which one it is cannot be predicted, so it is found with no branch.
      unsigned matches = 0;
#pragma GCC unroll 4
      for (int i = 0; i < 2 * Cell::inline_capacity; ++i)
        matches |= unsigned{list[i].manner() == access.manner()} << i;
      matches &= (1U << cell.count) - 1;
      if (matches == 0) return false;
      Access& own = list[std::bit_width(matches) - 1];
      return own.time = access.time, own.site = access.site, true;
    }
    for (Access* earlier = list + cell.count; earlier-- != list;) {
      if (earlier->manner() == access.manner())
        return earlier->time = access.time, earlier->site = access.site, true;
      if (access.writes) break;
    }
    return false;
  }

 private:
  static constexpr std::size_t page = ShadowMemory::page, region = ShadowMemory::region;

  Cell& far_cell(Address address) { return far_cells_[address / 8]; }
  Cell* find_far(Address address);
  Access* grow(Cell& cell);

  Pool& pool_;
  Cell* cells_;
  std::uint32_t* pages_;
  std::uint32_t* regions_;
  std::uint64_t generation_;
  std::unordered_map<Address, Cell> far_cells_;  ///< Shared libraries' data, and mapped files.
};

}  // namespace snag::sim
