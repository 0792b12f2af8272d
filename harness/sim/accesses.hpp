// Plain reads and writes: races, use after free, and what they do to the atomics and primitives beneath them.
#pragma once

#include "harness/sim/machine.hpp"

namespace snag::sim {

/// One (address, size) that has been accessed atomically. Followed by four vectors: when each thread last
/// read it and wrote it, and the sites of those.
struct alignas(16) Atomic {
  Address address;
  std::uint32_t size;
  Pool::Handle next;
  Atomic* primary;  ///< Itself, except in the later cells of a wide one.
  StoreHistory* history;
  StoreHistory own_history;
  bool dead;

  Tick* times(bool writes, int width) { return reinterpret_cast<Tick*>(this + 1) + (writes ? width : 0); }
  Site* sites(bool writes, int width) { return reinterpret_cast<Site*>(times(writes, width) + 2 * width); }
};

/// A mutex, a condition variable or the like. Its own bytes are left alone.
struct Primitive {
  Address address = 0;
  Pool::Handle next = 0;
  int owner = -1;
  int count = 0;
  int waiters = 0;
  std::uint32_t round = 0;
  Tick* clock = nullptr;
  Tick* other_clock = nullptr;      ///< What readers released, or what a barrier's last round did.
  std::uint16_t* holds = nullptr;  ///< How often each thread holds it shared.
};

/// Returns only if the race is tolerated.
void on_race(Thread& thread, Address address, std::size_t size, bool writes, Site site, Access earlier);
[[noreturn]] void on_use_after_free(Thread& thread, Address address, std::size_t size, bool writes);

[[gnu::always_inline]] inline Cell& live_cell(Thread& thread, Address address, std::size_t size, bool writes) {
  Cell& cell = machine.shadow.cell(address);
  if (!machine.shadow.is_live(cell)) {
    // Freeing kills a block's cells, so this is the one place that needs to look.
    if (machine.heap.is_freed(address)) [[unlikely]] on_use_after_free(thread, address, size, writes);
    machine.shadow.revive(cell, address);
  }
  return cell;
}

/// Checks a plain access against the cell's atomics. A write ends them, and its primitives.
void touch_attachments(Thread& thread, Cell& cell, Range range, bool writes, Site site);
void access_range(Thread& thread, Range range, bool writes, Site site);
/// As a write of the whole range, after which nothing is known of it.
void retire_range(Thread& thread, Range range, Site site, bool checks);
void before_slow_access(Thread& thread, Address address, std::size_t size, bool writes, Site site);
void reset_plain_countdown();

[[gnu::always_inline]] inline void access_within_cell(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Cell& cell = live_cell(thread, address, size, writes);
  const ThreadMemory& memory = thread.memory;
  machine.shadow.record(cell, memory.clock, {memory.now(), site, static_cast<std::uint16_t>(memory.lane), byte_mask(address, size), writes},
                        [&](Access earlier) { on_race(thread, address, size, writes, site, earlier); });
  if (cell.atomics | cell.primitives) [[unlikely]] touch_attachments(thread, cell, {address, address + size}, writes, site);
}

[[gnu::always_inline]] inline void plain_access(const volatile void* pointer, std::size_t size, bool writes, const void* pc) {
  if (!current) [[unlikely]] return;
  Thread& thread = *current;
  const Address address = address_of(pointer);
  if (--machine.plain_countdown < 0) [[unlikely]] before_slow_access(thread, address, size, writes, site_of(pc));
  if (writes) thread.effects += !thread.stack.contains(address);
  if (size > 8 || address % 8 + size > 8) return access_range(thread, {address, address + size}, writes, site_of(pc));
  if (!machine.scheduler.is_alone()) return access_within_cell(thread, address, size, writes, site_of(pc));

  // Whatever a lone thread does happens before all that follows, so it need not be remembered.
  if (machine.heap.is_freed(address)) [[unlikely]] on_use_after_free(thread, address, size, writes);
  if (!writes) return;
  if (Cell& cell = machine.shadow.cell(address); machine.shadow.is_live(cell) && (cell.atomics | cell.primitives)) {
    touch_attachments(thread, cell, {address, address + size}, true, site_of(pc));
  }
}

}  // namespace snag::sim
