// Plain reads and writes: races, use after free, and what they do to the atomics and primitives beneath them.
#pragma once

#include "harness/platform/posix.hpp"
#include "harness/sim/execution.hpp"
#include "harness/sim/memory/stacks.hpp"

namespace snag::sim {

/// One (address, size) that has been accessed atomically. Followed by four vectors: when each thread last
/// read it and wrote it, and the sites of those.
struct alignas(16) Atomic {
  static constexpr std::uint32_t dead_bit = 1U << 31;

  Address address;
  std::uint32_t size;  ///< With `dead_bit` once its memory has been overwritten, so that no access matches.
  Pool::Handle next;
  Atomic* primary;  ///< Itself, except in the later cells of a wide one.
  StoreHistory* history;
  StoreHistory own_history;

  [[nodiscard]] bool is_dead() const { return size >= dead_bit; }
  Tick* times(bool writes, int width) { return reinterpret_cast<Tick*>(this + 1) + (writes ? width : 0); }
  Site* sites(bool writes, int width) { return reinterpret_cast<Site*>(times(writes, width) + 2 * width); }
};

template <class Visit>
void for_each_atomic(const Pool& pool, Cell& cell, Visit visit) {
  for (Pool::Handle handle = cell.atomics(); handle != 0;) {
    Atomic& entry = *pool.get<Atomic>(handle);
    if (!entry.primary->is_dead()) visit(*entry.primary);
    handle = entry.next;
  }
}

/// A mutex, a condition variable or the like. Its own bytes are left alone.
struct Primitive {
  Address address = 0;
  Pool::Handle next = 0;
  int owner = -1;
  int count = 0;
  int waiters = 0;
  std::uint32_t round = 0;
  std::uint32_t acquisitions = 0;
  std::uint16_t waiting_writers = 0;
  posix::Consistency consistency = posix::Consistency::consistent;
  Tick* clock = nullptr;
  Tick* other_clock = nullptr;     ///< What readers released, or what a barrier's last round did.
  std::uint16_t* holds = nullptr;  ///< How often each thread holds it shared.
};

/// Returns only if the race is tolerated.
void on_race(Thread& thread, Address address, std::size_t size, bool writes, Site site, Access earlier);
/// Accesses at such a site are steps. A site that is noted becomes one in later executions.
bool is_racy(const Execution& execution, Site site);
void note_racy_site(Execution& execution, Site site);
[[noreturn]] void on_use_after_free(Thread& thread, Address address, std::size_t size, bool writes);

/// The first use of a cell in this execution, or since it was freed.
void revive_cell(Thread& thread, Cell& cell, Address address, std::size_t size, bool writes);

[[gnu::always_inline]] inline Cell& live_cell(Execution& execution, Thread& thread, Address address,
                                              std::size_t size, bool writes) {
  if (may_be_dead_stack(execution, thread, address)) [[unlikely]]
    visit_stack(thread, address, size, writes);
  Cell& cell = execution.shadow.cell(address);
  if (!execution.shadow.is_live(cell)) revive_cell(thread, cell, address, size, writes);
  return cell;
}

/// Checks a plain access against the cell's atomics. A write ends them, and its primitives.
void touch_attachments(Thread& thread, Cell& cell, Range range, bool writes, Site site);
/// As a write of the whole range, after which nothing is known of it.
/// `event` names it in a trace, if no event has done so already.
void retire_range(Thread& thread, Range range, Site site, bool checks, const char* event = nullptr);
void reset_plain_countdown(Execution& execution);
/// After a change in whether every plain access needs a look.
void update_plain_countdown(Execution& execution);
void report_failing_access(Thread& thread, Address address, std::size_t size, bool writes);
/// As general_access, with no step and no event.
void access_range(Thread& thread, Range range, bool writes, Site site);

void access_within_cell(Thread& thread, Address address, std::size_t size, bool writes, Site site);
void name_races(Thread& thread, Address address, std::size_t size, bool writes, Site site);
/// Any plain access.
void general_access(Thread& thread, Address address, std::size_t size, bool writes, const void* pc);

inline Access access_by(const Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  return {thread.memory.now(), site, static_cast<std::uint16_t>(thread.memory.lane), byte_mask(address, size),
          writes};
}

/// The rest of plain_access, for a live cell that other threads may have touched.
template <bool Writes, std::size_t Size>
[[gnu::noinline]] void access_busy_cell(Thread& thread, Address address, Site site, Cell& cell) {
  Execution& execution = *thread.execution;
  const Access access = access_by(thread, address, Size, Writes, site);
  Access* list = execution.shadow.accesses(cell);
  if (!Writes && cell.count > 1 && Shadow::renew(cell, list, access)) return;
  if (execution.scheduler.coverage()) [[unlikely]]
    return access_within_cell(thread, address, Size, Writes, site);
  if (execution.shadow.record(cell, thread.memory.clock, access)) [[unlikely]]
    name_races(thread, address, Size, Writes, site);
}

/// Tries a short cut first, which needs no frame.
template <bool Writes, std::size_t Size>
[[gnu::noinline]] void access_shared_cell(Thread& thread, Address address, Site site, Cell& cell) {
  const Access access = access_by(thread, Size == 8 ? 0 : address, Size, Writes, site);
  if (cell.doublings != 0 || thread.execution->scheduler.coverage() ||
      !Shadow::follow(cell, thread.memory.clock, access))
    access_busy_cell<Writes, Size>(thread, address, site, cell);
}

/// Likewise for a cell that is not simple: mostly, one that is not live.
template <bool Writes, std::size_t Size>
[[gnu::noinline]] void access_other_cell(Thread& thread, Address address, const void* pc, Cell& cell) {
  Execution& execution = *thread.execution;
  if (execution.shadow.is_live(cell)) {
    if (cell.attached & byte_mask(address, Size)) return general_access(thread, address, Size, Writes, pc);
    --execution.plain_countdown;
    if (Writes) thread.effects += !thread.stack.contains(address);
    const Access access = access_by(thread, address, Size, Writes, site_of(pc));
    if (Shadow::succeed(cell, execution.shadow.accesses(cell), thread.memory.clock, access)) return;
    return access_shared_cell<Writes, Size>(thread, address, access.site, cell);
  }
  const Heap::Block* block = nullptr;
  if ((heap_range.contains(address) && (!(block = execution.heap.small_block_at(address)) || block->freed)) ||
      (Writes && execution.scheduler.coverage())) [[unlikely]] {
    return general_access(thread, address, Size, Writes, pc);
  }
  --execution.plain_countdown;
  if (Writes) thread.effects += !thread.stack.contains(address);
  if (execution.scheduler.is_alone()) return;
  execution.shadow.revive(cell, address);
  cell.count = 1;
  const Access access = access_by(thread, address, Size, Writes, site_of(pc));
  if (!block || block->allocation.time == 0) return Shadow::put(cell.accesses[0], access);
  if (block->allocation.time > thread.memory.clock[block->allocation.lane] || (Writes && Size != 8)) {
    cell.accesses[0] = block->allocation;
    return access_shared_cell<Writes, Size>(thread, address, access.site, cell);
  }
  if (!Writes) cell.accesses[0] = block->allocation, cell.count = 2;
  Shadow::put(cell.accesses[Writes ? 0 : 1], access);
}

/// As general_access. It does the usual case itself, and leaves the rest by a jump, so it needs no frame.
template <bool Writes, std::size_t Size>
[[gnu::always_inline]] inline void plain_access(Execution& execution, Thread& thread,
                                                const volatile void* pointer, const void* pc) {
  const Address address = address_of(pointer);
  if (Size > 8 || address % Size != 0 || execution.plain_countdown == 0 ||
      may_be_dead_stack(execution, thread, address)) [[unlikely]] {
    return general_access(thread, address, Size, Writes, pc);
  }
  Cell& cell = execution.shadow.near_cell(address);
  // An object's other fields are likely next.
  if (!Writes && Size == 8) __builtin_prefetch(&cell + 2);
  const Address offset = Size == 8 ? 0 : address % 8;
  if (!execution.shadow.is_simple(cell, byte_mask(offset, Size)))
    return access_other_cell<Writes, Size>(thread, address, pc, cell);
  --execution.plain_countdown;
  if (Writes) thread.effects += !thread.stack.contains(address);
  const Access access = access_by(thread, offset, Size, Writes, site_of(pc));
  if (!Shadow::succeed(cell, cell.accesses, thread.memory.clock, access))
    access_shared_cell<Writes, Size>(thread, address, access.site, cell);
}

}  // namespace snag::sim
