#include "harness/sim/memory/accesses.hpp"

#include <algorithm>
#include <cstring>

#include "harness/core/added_hooks.hpp"
#include "harness/platform/symbols/symbols.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/memory/machine_code.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

constexpr std::int32_t plain_stretch = 4096;

bool is_tolerated(Execution& execution, Site site, Site earlier) {
  const Settings& settings = execution.settings;
  if (settings.options.tolerate_races) return true;
  if (settings.options.tolerated.empty()) return false;
  const Unwatched unwatched(execution.hooks);
  if (execution.machine.tolerated_sites.has(site, settings.options.tolerated) ||
      execution.machine.tolerated_sites.has(earlier, settings.options.tolerated))
    return true;
  // Without inlining, the named function is further up the stack.
  return std::ranges::any_of(execution.capture_stack(), [&](const trace::RawFrame& frame) {
    return execution.machine.tolerated_sites.has(site_of(&at<char>(frame.pc + 1)),
                                                 settings.options.tolerated);
  });
}

bool is_shared_by_right(Execution& execution, Address address) {
  const auto holds = [&](Range range) { return range.contains(address); };
  if (std::ranges::any_of(execution.process.benign, holds))
    return execution.machine.meet(BlindSpot::annotation), true;
  return address == address_of(execution.machine.fibers.real_errno()) ||
         std::ranges::any_of(execution.machine.image.streams, holds);
}

bool is_librarys_own(Execution& execution, bool writes, Access earlier) {
  const Unwatched unwatched(execution.hooks);
  return !(writes && earlier.writes && mentions(call_at(earlier.site), {"std::_Sp_atomic::"})) &&
         symbols::is_librarys_own_race(execution.capture_stack(), {{call_at(earlier.site)}});
}

/// Whether the read at `site` may have taken more bytes than it used, `byte` among them. Such a read is
/// aligned.
bool may_have_overread(Execution& execution, Site site, Address byte) {
  constexpr Address smallest_odd_struct = 3;
  const Unwatched unwatched(execution.hooks);
  const std::uint32_t size =
      site != 0 ? added_hook::size_before(call_at(site) + 1, added_hook::Kind::word_read) : 0;
  return size > 0 && byte % size >= smallest_odd_struct && symbols::knows_odd_struct(call_at(site));
}

bool is_among(std::span<const Site> sorted, Site site) { return std::ranges::binary_search(sorted, site); }

bool every_access_is_slow(const Execution& execution) {
  return !execution.settings.racy_sites.empty() || execution.ignoring_threads > 0 || execution.initialised ||
         execution.limits.drift() || (execution.observer && execution.observer->wants_plain_accesses());
}

void cover_plain_read(Thread& thread, Cell& cell, Address address, std::size_t size, Site site) {
  Execution& execution = *thread.execution;
  const std::span accesses(execution.shadow.accesses(cell), cell.count);
  // Memory that a thread has written can be read here without a fault.
  if (thread.stack.contains(address) || std::ranges::none_of(accesses, &Access::writes) ||
      !execution.process.protections.empty())
    return;
  std::uint64_t value = 0;
  std::memcpy(&value, &at<char>(address), size);
  execution.scheduler.coverage()->on_plain_read(site, value);
}

}  // namespace

bool is_racy(const Execution& execution, Site site) {
  const Settings& settings = execution.settings;
  const std::span<const Site> sites = settings.racy_sites;
  return is_among(sites.first(sites.size() - settings.late_sites), site) ||
         (execution.scheduler.concurrent_steps() >= settings.late_from &&
          is_among(sites.last(settings.late_sites), site));
}

void note_racy_site(Execution& execution, Site site) {
  if (execution.new_racy_sites.empty()) execution.first_new_race = execution.scheduler.concurrent_steps();
  if (site != 0 && std::ranges::count(execution.settings.racy_sites, site) == 0 &&
      std::ranges::count(execution.new_racy_sites, site) == 0)
    execution.new_racy_sites.push_back(site);
}

// The failing access must end the trace, though a plain one is reported beforehand and the rest afterwards.
void report_failing_access(Thread& thread, Address address, std::size_t size, bool writes) {
  Execution& execution = *thread.execution;
  execution.report(thread, [&] {
    return Event{
        .kind = writes ? Kind::write : Kind::read, .name = "failing", .address = address, .size = size};
  });
}

void on_race(Thread& thread, Address address, std::size_t size, bool writes, Site site, Access earlier) {
  Execution& execution = *thread.execution;
  if (thread.ignored_races > 0 || is_shared_by_right(execution, address)) return;
  if (is_prebuilt(site) || is_prebuilt(earlier.site)) {
    // The library's side may have been atomic, and a release.
    if (earlier.writes)
      execution.model.acquire_late(thread.memory, execution.threads[earlier.lane].memory, earlier.time);
    return note_racy_site(execution, is_prebuilt(site) ? site : earlier.site);
  }
  if (is_tolerated(execution, site, earlier.site)) {
    for (const Site side : {site, earlier.site}) note_racy_site(execution, side);
    return;
  }
  if (is_librarys_own(execution, writes, earlier)) return;
  // The first byte that both touch.
  const Address cell = address & ~Address{7};
  const Address shared = std::max(address, cell + __builtin_ctz(earlier.bytes));
  const Site reader = writes ? earlier.site : site;
  if ((!writes || !earlier.writes) && may_have_overread(execution, reader, shared)) {
    const Unwatched unwatched(execution.hooks);
    execution.outcome.message = "there may be a race on a struct that is passed by value at " +
                                symbols::place_of({{call_at(reader)}}) +
                                ", but g++ may have read more than that struct; try clang";
    execution.end(Ending::unknown);
  }
  if (const char* name = execution.ending_life)
    execution.report(thread, [&] { return Event{.kind = Kind::sync, .name = name, .address = shared}; });
  if (!execution.ending_life) report_failing_access(thread, address, size, writes);
  execution.outcome.earlier = earlier;
  execution.fail(Failure::data_race, "", shared);
}

void on_use_after_free(Thread& thread, Address address, std::size_t size, bool writes) {
  Execution& execution = *thread.execution;
  report_failing_access(thread, address, size, writes);
  execution.fail(Failure::use_after_free, "", address);
}

void revive_cell(Thread& thread, Cell& cell, Address address, std::size_t size, bool writes) {
  Execution& execution = *thread.execution;
  const Heap::Block* block = heap_range.contains(address) ? execution.heap.block_at(address) : nullptr;
  // Freeing kills a block's cells, so this is the one place that needs to look.
  if (block && block->freed) on_use_after_free(thread, address, size, writes);
  execution.shadow.revive(cell, address);
  if (block && block->allocation.time != 0) cell.accesses[cell.count++] = block->allocation;
}

void touch_attachments(Thread& thread, Cell& cell, Range range, bool writes, Site site) {
  Execution& execution = *thread.execution;
  const int width = execution.model.clocks().width();
  execution.loan.repay();
  for (Pool::Handle* link = &cell.links.atomics; *link != 0;) {
    Atomic& entry = *execution.pool.get<Atomic>(*link);
    Atomic& atomic = *entry.primary;
    const bool overlaps =
        !atomic.is_dead() && atomic.address < range.end && range.begin < atomic.address + atomic.size;
    for (int wrote = !writes; overlaps && wrote < 2 && !execution.scheduler.is_alone(); ++wrote) {
      for (int lane = 0; lane < std::ssize(execution.scheduler.threads()); ++lane) {
        const Tick time = atomic.times(wrote, width)[lane];
        if (time <= thread.memory.clock[lane]) continue;
        const Address first = std::max(range.begin, atomic.address);
        on_race(thread, first, std::min(range.end, atomic.address + atomic.size) - first, writes, site,
                {time, atomic.sites(wrote, width)[lane], static_cast<std::uint16_t>(lane),
                 byte_mask(first, 1), wrote == 1});
      }
    }
    if (overlaps && writes) {
      if (!atomic.history->merged) execution.model.forget(*atomic.history);
      if (!execution.scheduler.is_alone()) execution.report_hidden(thread, atomic.address, 0, true);
      atomic.size |= Atomic::dead_bit;
    }
    if (!atomic.is_dead()) {
      link = &entry.next;
      continue;
    }
    *link = entry.next;
    // Other records may point to one that spans cells or shares a history.
    if (!atomic.history->merged && atomic.address % 8 + (atomic.size & ~Atomic::dead_bit) <= 8)
      execution.pool.give_back(&atomic, sizeof(Atomic) + 2 * execution.model.clocks().clock_bytes());
  }
  for (Pool::Handle* link = &cell.links.primitives; writes && *link != 0;) {
    Primitive& primitive = *execution.pool.get<Primitive>(*link);
    if (!range.contains(primitive.address)) {
      link = &primitive.next;
      continue;
    }
    *link = primitive.next;
    execution.recent_primitive(primitive.address) = nullptr;
    if (primitive.waiters > 0) continue;
    execution.pool.give_back(primitive.clock, execution.model.clocks().clock_bytes());
    execution.pool.give_back(&primitive, sizeof primitive);
  }
}

void name_races(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Execution& execution = *thread.execution;
  execution.shadow.check(execution.shadow.cell(address), thread.memory.clock, byte_mask(address, size),
                         writes,
                         [&](Access earlier) { on_race(thread, address, size, writes, site, earlier); });
}

void access_within_cell(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Execution& execution = *thread.execution;
  Cell& cell = live_cell(execution, thread, address, size, writes);
  if (Coverage* coverage = execution.scheduler.coverage()) [[unlikely]]
    writes ? coverage->on_plain_write(site) : cover_plain_read(thread, cell, address, size, site);
  if (execution.shadow.record(cell, thread.memory.clock, access_by(thread, address, size, writes, site))) {
    name_races(thread, address, size, writes, site);
  }
  if (cell.atomics() | (writes ? cell.primitives() : 0))
    touch_attachments(thread, cell, {address, address + size}, writes, site);
}

void access_range(Thread& thread, Range range, bool writes, Site site) {
  Execution& execution = *thread.execution;
  if (range.end <= range.begin) return;
  // Whatever a lone thread does happens before all that follows, so it need not be remembered.
  if (execution.scheduler.is_alone() || thread.ignored_races > 0) {
    if (may_be_dead_stack(execution, thread, range.begin))
      visit_stack(thread, range.begin, range.size(), writes);
    if (execution.heap.is_freed(range.begin)) on_use_after_free(thread, range.begin, range.size(), writes);
    if (!writes) return;
    execution.shadow.for_each_live(range, [&](Cell& cell, Address) {
      if (cell.attached != 0) touch_attachments(thread, cell, range, true, site);
    });
    return;
  }
  // A wild length should crash here as it will in a moment, not fill the shadow first.
  if (range.size() > 4096) probe(range.end - 1);
  if (is_prebuilt(site)) [[unlikely]]
    return library_access(thread, range, writes, site);
  for (Address address = range.begin; address < range.end;) {
    const Address end = std::min((address | 7) + 1, range.end);
    if (execution.has_x86_locations) [[unlikely]] {
      access_beside_machine_code(thread, {address, end}, writes, site, range.size() <= sizeof(Address));
    } else {
      access_within_cell(thread, address, end - address, writes, site);
    }
    address = end;
  }
}

void retire_range(Thread& thread, Range range, Site site, bool checks, const char* event) {
  Execution& execution = *thread.execution;
  checks &= !execution.scheduler.is_alone();
  thread.ignored_races += !checks;
  execution.ending_life = event;
  execution.shadow.for_each_live(
      range, [&](Cell & cell, Address address) __attribute__((always_inline)) {
        if (checks)
          execution.shadow.check(cell, thread.memory.clock, 0xff, true,
                                 [&](Access earlier) { on_race(thread, address, 8, true, site, earlier); });
        if (cell.attached != 0) touch_attachments(thread, cell, {address, address + 8}, true, site);
        execution.shadow.release(cell);
      });
  execution.ending_life = nullptr;
  thread.ignored_races -= !checks;
}

void reset_plain_countdown(Execution& execution) {
  execution.plain_until_step = plain_stretch;
  execution.plain_is_slow = every_access_is_slow(execution);
  execution.plain_countdown = execution.plain_is_slow ? 0 : plain_stretch - 1;
}

void update_plain_countdown(Execution& execution) {
  if (!execution.plain_is_slow) execution.plain_until_step = execution.plain_countdown + 1;
  execution.plain_is_slow = every_access_is_slow(execution);
  execution.plain_countdown = execution.plain_is_slow ? 0 : execution.plain_until_step - 1;
}

static void before_slow_access(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Execution& execution = *thread.execution;
  Scheduler& scheduler = execution.scheduler;
  execution.plain_countdown = 0;
  if (writes && execution.initialised)
    execution.initialised->on_write(execution.heap, {address, address + size});
  if (DriftWatch* drift = execution.limits.drift(); drift && writes && !thread.stack.contains(address))
    drift->on_write({address, address + size});
  if (!execution.plain_is_slow || --execution.plain_until_step == 0) {
    reset_plain_countdown(execution);
    execution.limits.step_for_plain_accesses(thread);
  }
  bool repeat = false;
  if (is_racy(execution, site) && !is_prebuilt(site) && !scheduler.is_alone()) {
    Visit& visit = execution.spins.visit(thread, site, address, 0);
    scheduler.step(thread,
                   Step::on_memory(writes ? Step::Kind::write : Step::Kind::read, address, size, site));
    std::uint64_t value = 0;
    std::memcpy(&value, &at<char>(address), std::min<std::size_t>(size, sizeof value));
    repeat = execution.spins.note(thread, visit, value, writes ? Effect::updates : Effect::none);
    execution.report_hidden(thread, address & ~Address{7}, value, writes);
  }
  // Where threads meet in a library, its accesses are steps. The rest would only bury those.
  if (execution.observer && execution.observer->wants_plain_accesses() && !is_prebuilt(site)) {
    execution.report(thread, [&] {
      return Event{
          .kind = writes ? Kind::write : Kind::read, .address = address, .size = size, .repeat = repeat};
    });
  }
}

void general_access(Thread& thread, Address address, std::size_t size, bool writes, const void* pc) {
  Execution& execution = *thread.execution;
  const Site site = any_site_of(pc);
  if (--execution.plain_countdown < 0) before_slow_access(thread, address, size, writes, site);
  if (writes) thread.effects += !thread.stack.contains(address);
  access_range(thread, {address, address + size}, writes, site);
}

}  // namespace snag::sim
