#include "harness/sim/accesses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <unordered_map>

#include "harness/explain/symbols.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

constexpr std::int32_t plain_stretch = 4096;

bool mentions(Address pc, const std::vector<std::string>& texts) {
  return std::ranges::any_of(explain::frames_at(pc), [&](const Frame& frame) {
    const std::string place = fmt::format("{}:{}", frame.file, frame.line);
    return std::ranges::any_of(texts, [&](const std::string& text) {
      // "queue.hpp:4" must not take in line 42.
      const bool names_line =
          text.find(':') != std::string::npos && std::isdigit(static_cast<unsigned char>(text.back()));
      return frame.function.find(text) != std::string::npos ||
             (names_line ? place.ends_with(text) : place.find(text) != std::string::npos);
    });
  });
}

bool site_is_named(Site site, const std::vector<std::string>& texts) {
  static std::vector<std::string> cached_for;
  static std::unordered_map<Site, bool> cache;
  if (cached_for != texts) cache.clear();
  if (cache.empty()) cached_for = texts;
  const auto [found, is_new] = cache.emplace(site, false);
  if (is_new) found->second = site != 0 && mentions(site - 1, texts);
  return found->second;
}

bool is_tolerated(Site site, Site earlier) {
  const Settings& settings = *machine.settings;
  if (settings.tolerate_all_races) return true;
  if (settings.tolerated.empty()) return false;
  const Unwatched unwatched;
  if (site_is_named(site, settings.tolerated) || site_is_named(earlier, settings.tolerated)) return true;
  // Without inlining, the named function is further up the stack.
  return std::ranges::any_of(capture_stack(), [&](const trace::RawFrame& frame) {
    return site_is_named(site_of(&at<char>(frame.pc + 1)), settings.tolerated);
  });
}

bool is_shared_by_right(Address address) {
  const auto holds = [&](Range range) { return range.contains(address); };
  return address == address_of(real_errno) || std::ranges::any_of(machine.image.streams, holds) ||
         std::ranges::any_of(machine.process.benign, holds);
}

/// libstdc++'s own harmless races, which its users cannot mend: a locale's cache of narrowed and widened
/// characters, and the relaxed unlock with which atomic<shared_ptr> ends a load.
bool is_librarys_own(Access earlier) {
  const Unwatched unwatched;
  for (const trace::RawFrame& raw : capture_stack()) {
    for (const Frame& frame : explain::frames_at(raw.pc)) {
      const std::string& name = frame.function;
      if (explain::is_users(frame)) return false;
      if (name == "std::ctype::narrow" || name == "std::ctype::widen") return true;
      if (name.starts_with("std::_Sp_atomic::") && !earlier.writes &&
          mentions(earlier.site - 1, {"std::_Sp_atomic::"}))
        return true;
    }
  }
  return false;
}

bool is_racy(Site site) { return std::ranges::binary_search(machine.settings->racy_sites, site); }

bool every_access_is_slow() {
  return !machine.settings->racy_sites.empty() ||
         (machine.observer && machine.observer->wants_plain_accesses());
}

// The failing access must end the trace, though a plain one is reported beforehand and the rest afterwards.
void report_failing_access(Thread& thread, Address address, std::size_t size, bool writes) {
  report(thread, [&] {
    return Event{
        .kind = writes ? Kind::write : Kind::read, .name = "failing", .address = address, .size = size};
  });
}

}  // namespace

void on_race(Thread& thread, Address address, std::size_t size, bool writes, Site site, Access earlier) {
  if (thread.ignored_races > 0 || is_shared_by_right(address)) return;
  if (is_tolerated(site, earlier.site)) {
    for (const Site side : {site, earlier.site}) {
      if (side != 0 && !is_racy(side) && std::ranges::count(machine.new_racy_sites, side) == 0)
        machine.new_racy_sites.push_back(side);
    }
    return;
  }
  if (is_librarys_own(earlier)) return;
  // The first byte that both touch.
  const Address cell = address & ~Address{7};
  const Address shared = std::max(address, cell + __builtin_ctz(earlier.bytes));
  report_failing_access(thread, address, size, writes);
  machine.outcome.earlier = earlier;
  fail(Failure::data_race, "", shared);
}

void on_use_after_free(Thread& thread, Address address, std::size_t size, bool writes) {
  report_failing_access(thread, address, size, writes);
  fail(Failure::use_after_free, "", address);
}

void touch_attachments(Thread& thread, Cell& cell, Range range, bool writes, Site site) {
  const int width = machine.model.clocks().width();
  for (Pool::Handle* link = &cell.atomics; *link != 0;) {
    Atomic& entry = *machine.pool.get<Atomic>(*link);
    Atomic& atomic = *entry.primary;
    const bool overlaps =
        !atomic.dead && atomic.address < range.end && range.begin < atomic.address + atomic.size;
    for (int wrote = !writes; overlaps && wrote < 2 && !machine.scheduler.is_alone(); ++wrote) {
      for (int lane = 0; lane < std::ssize(machine.scheduler.threads()); ++lane) {
        const Tick time = atomic.times(wrote, width)[lane];
        if (time <= thread.memory.clock[lane]) continue;
        const Address first = std::max(range.begin, atomic.address);
        on_race(thread, first, std::min(range.end, atomic.address + atomic.size) - first, writes, site,
                {time, atomic.sites(wrote, width)[lane], static_cast<std::uint16_t>(lane),
                 byte_mask(first, 1), wrote == 1});
      }
    }
    if (overlaps && writes) {
      if (!atomic.history->merged) machine.model.forget(*atomic.history);
      atomic.dead = true;
    }
    atomic.dead ? void(*link = entry.next) : void(link = &entry.next);
  }
  for (Pool::Handle* link = &cell.primitives; writes && *link != 0;) {
    Primitive& primitive = *machine.pool.get<Primitive>(*link);
    range.contains(primitive.address) ? void(*link = primitive.next) : void(link = &primitive.next);
  }
}

void name_races(Address address, std::size_t size, bool writes, Site site) {
  machine.shadow.check(machine.shadow.cell(address), current->memory.clock, byte_mask(address, size), writes,
                       [&](Access earlier) { on_race(*current, address, size, writes, site, earlier); });
}

void access_within_cell(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Cell& cell = live_cell(thread, address, size, writes);
  if (Shadow::record(cell, machine.shadow.accesses_with_room(cell), thread.memory.clock,
                     access_by(thread, address, size, writes, site))) {
    name_races(address, size, writes, site);
  }
  if (cell.atomics | (writes ? cell.primitives : 0))
    touch_attachments(thread, cell, {address, address + size}, writes, site);
}

static void access_range(Thread& thread, Range range, bool writes, Site site) {
  if (range.end <= range.begin) return;
  // Whatever a lone thread does happens before all that follows, so it need not be remembered.
  if (machine.scheduler.is_alone()) {
    if (machine.heap.is_freed(range.begin)) on_use_after_free(thread, range.begin, range.size(), writes);
    if (!writes) return;
    machine.shadow.for_each_live(range, [&](Cell& cell, Address) {
      if (cell.atomics | cell.primitives) touch_attachments(thread, cell, range, true, site);
    });
    return;
  }
  // A wild length should crash here as it will in a moment, not fill the shadow first.
  if (range.size() > 4096) probe(range.end - 1);
  for (Address address = range.begin; address < range.end;) {
    const Address end = std::min((address | 7) + 1, range.end);
    access_within_cell(thread, address, end - address, writes, site);
    address = end;
  }
}

void retire_range(Thread& thread, Range range, Site site, bool checks) {
  checks &= !machine.scheduler.is_alone();
  thread.ignored_races += !checks;
  machine.shadow.for_each_live(range, [&](Cell& cell, Address address) {
    if (checks)
      machine.shadow.check(cell, thread.memory.clock, 0xff, true,
                           [&](Access earlier) { on_race(thread, address, 8, true, site, earlier); });
    if (cell.atomics) touch_attachments(thread, cell, {address, address + 8}, true, site);
    Shadow::kill(cell);
  });
  thread.ignored_races -= !checks;
}

void reset_plain_countdown() {
  machine.plain_until_step = plain_stretch;
  machine.plain_countdown = every_access_is_slow() ? 0 : plain_stretch - 1;
}

static void before_slow_access(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Scheduler& scheduler = machine.scheduler;
  const bool all_slow = every_access_is_slow();
  machine.plain_countdown = 0;
  if (!all_slow || --machine.plain_until_step == 0) {
    reset_plain_countdown();
    scheduler.step_for_plain_accesses(thread);
  }
  bool repeat = false;
  if (is_racy(site) && !scheduler.is_alone()) {
    Visit& visit = scheduler.visit(thread, site, address, 0);
    scheduler.step(thread, address, writes);
    std::uint64_t value = 0;
    std::memcpy(&value, &at<char>(address), std::min<std::size_t>(size, sizeof value));
    repeat = scheduler.note(thread, visit, value, writes ? Effect::updates : Effect::none);
    report_hidden(thread, address & ~Address{7}, value, writes);
  }
  if (machine.observer && machine.observer->wants_plain_accesses()) {
    report(thread, [&] {
      return Event{
          .kind = writes ? Kind::write : Kind::read, .address = address, .size = size, .repeat = repeat};
    });
  }
}

void general_access(Address address, std::size_t size, bool writes, const void* pc) {
  Thread& thread = *current;
  if (--machine.plain_countdown < 0) before_slow_access(thread, address, size, writes, site_of(pc));
  if (writes) thread.effects += !thread.stack.contains(address);
  access_range(thread, {address, address + size}, writes, site_of(pc));
}

}  // namespace snag::sim
