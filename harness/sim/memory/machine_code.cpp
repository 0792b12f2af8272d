#include "harness/sim/memory/machine_code.hpp"

#include <algorithm>
#include <optional>

#include "harness/sim/machine.hpp"
#include "harness/sim/memory/atomics.hpp"

namespace snag::sim {
namespace {

using X86Step = AtomicStep<Unit>;
constexpr std::size_t widest_unit = sizeof(Word);

/// Between before_instruction() and after_instruction(), which no other thread can come between.
struct Pending {
  std::optional<X86Step> step;
  Instruction kind = Instruction::load;
  Unit unit{};
  Site site = 0;
  Word before = 0;
} pending;

template <class Visit>
void for_each_cell_of(Range range, Visit visit) {
  for (Address part = range.begin; part < range.end; part = (part | 7) + 1)
    visit(Range{part, std::min((part | 7) + 1, range.end)});
}

/// Earlier plain accesses turn out to have been x86 ones, and so to have released.
void adopt(Thread& thread, Unit unit, StoreHistory& history) {
  Execution& execution = *thread.execution;
  if (!std::exchange(execution.has_rare_rules, true) && !execution.observer &&
      !execution.scheduler.is_alone()) {
    // Another thread may be in the middle of a step that knows nothing of them.
    execution.machine.needs_rare_rules = true;
    execution.end(Ending::unprepared);
  }
  history.follows_x86 = execution.has_x86_locations = true;
  execution.stop_reordering();
  execution.model.start_draining();
  for_each_cell_of({unit.address, unit.address + unit.size}, [&](Range part) {
    Cell& cell = live_cell(execution, thread, part.begin, part.size(), false);
    const std::uint8_t bytes = byte_mask(part.begin, part.size());
    for (Access& earlier : std::span(execution.shadow.accesses(cell), cell.count)) {
      if (!(earlier.bytes & bytes)) continue;
      earlier.bytes &= ~bytes;
      if (earlier.writes)
        execution.model.release_late(*history.newest, execution.threads[earlier.lane].memory, earlier.time);
      if (earlier.time <= thread.memory.clock[earlier.lane]) continue;
      if (earlier.writes) execution.model.drain(thread.memory);
      note_racy_site(execution, earlier.site);
    }
  });
}

X86Step take_step(Thread& thread, Unit unit, Step::Kind kind, Site site) {
  Execution& execution = *thread.execution;
  execution.loan.repay();
  const Order order = kind == Step::Kind::load    ? Order::acquire
                      : kind == Step::Kind::store ? Order::release
                                                  : Order::seq_cst;
  X86Step step(execution, thread, unit, site, kind, order, 0);
  adopt(thread, unit, step.history());
  return step;
}

void load_and_lend(Thread& thread, X86Step& step, Unit unit) {
  Execution& execution = *thread.execution;
  if (const Word value = step.load(Order::acquire); value != unit.get())
    execution.loan.lend(unit.address, unit.size, value);
}

void access_newest(Thread& thread, Unit unit, bool writes, Site site) {
  X86Step step = take_step(thread, unit, writes ? Step::Kind::store : Step::Kind::load, site);
  if (writes) {
    step.announce_store("");
  } else {
    step.load_newest(Order::acquire);
  }
  // Or another thread could read past a store that the library's own loads would have seen.
  if (is_prebuilt(site)) thread.execution->model.drain(thread.memory);
}

/// The first of the cell's atomics that overlaps `range` and that `is_wanted`. Its size is 0 if there is
/// none.
template <class Predicate>
Unit atomic_within(Execution& execution, const Cell& cell, Range range, Predicate is_wanted) {
  Unit first{range.end, 0};
  for (Pool::Handle handle = cell.atomics(); handle != 0; handle = execution.pool.get<Atomic>(handle)->next) {
    const Atomic& atomic = *execution.pool.get<Atomic>(handle)->primary;
    if (atomic.size <= widest_unit && atomic.address < first.address &&
        range.begin < atomic.address + atomic.size && is_wanted(atomic))
      first = {atomic.address, atomic.size};
  }
  return first;
}

/// Splits an access within one cell into the atomics that `is_wanted`, and `plain` stretches between them.
template <class Predicate, class Plain>
void split_access(Thread& thread, Range range, bool writes, Site site, bool takes_turn, Predicate is_wanted,
                  Plain plain) {
  Execution& execution = *thread.execution;
  while (range.begin < range.end) {
    const Cell& cell = live_cell(execution, thread, range.begin, range.size(), writes);
    Unit unit = atomic_within(execution, cell, range, is_wanted);
    if (unit.size > 0) {
      // The turn comes first: the access is one instruction, and nothing may come between its parts.
      unit.takes_turn = std::exchange(takes_turn, false);
      access_newest(thread, unit, writes, site);
    }
    if (range.begin < unit.address) plain(Range{range.begin, unit.address}, takes_turn);
    range.begin = unit.address + unit.size;
  }
}

bool conflicts(Thread& thread, Range part, bool writes) {
  Execution& execution = *thread.execution;
  bool found = false;
  execution.shadow.check(live_cell(execution, thread, part.begin, part.size(), writes), thread.memory.clock,
                         byte_mask(part.begin, part.size()), writes, [&](Access) { found = true; });
  return found;
}

bool is_unshared_stack(const Thread& thread, Address address) {
  return thread.stack.contains(address) && address < thread.marks->shared_floor;
}

}  // namespace

void before_instruction(Thread& thread, Instruction kind, Range range, Site site) {
  Execution& execution = *thread.execution;
  Unit unit{range.begin, range.size()};
  const bool writes = kind != Instruction::load;
  if (writes && execution.initialised) execution.initialised->on_write(execution.heap, range);
  // A locked operation on a dummy local is a common way to write a fence. It may be shared by the time of its
  // turn.
  const auto only_fences = [&] {
    return kind == Instruction::locked && is_unshared_stack(thread, range.begin);
  };
  if (only_fences()) fence(thread, Order::seq_cst, site), unit.takes_turn = execution.sequential;
  if (only_fences() || range.size() > widest_unit) {
    thread.effects += writes && !thread.stack.contains(range.begin);
    access_range(thread, range, writes, site);
    return pending.step.reset();
  }
  const Step::Kind step_kind = kind == Instruction::locked  ? Step::Kind::update
                               : kind == Instruction::store ? Step::Kind::store
                                                            : Step::Kind::load;
  X86Step step = take_step(thread, unit, step_kind, site);
  if (step_kind == Step::Kind::load) load_and_lend(thread, step, unit);
  pending.step.emplace(step);
  pending.kind = kind, pending.unit = unit, pending.site = site, pending.before = unit.get();
}

void after_instruction(Thread& thread, const char* name) {
  if (!pending.step) return;
  Execution& execution = *thread.execution;
  X86Step step = *pending.step;
  pending.step.reset();
  const Unit unit = pending.unit;
  const Word value = unit.get();
  if (pending.kind != Instruction::load) unit.set(pending.before);
  execution.loan.repay();
  if (pending.kind == Instruction::store) {
    step.store(value, Order::release);
  } else if (pending.kind == Instruction::modify) {
    take_step(thread, {unit.address, unit.size}, Step::Kind::store, pending.site)
        .store(value, Order::release);
  } else if (pending.kind == Instruction::locked) {
    execution.model.fence(thread.memory, Order::seq_cst);
    step.update(name, Order::seq_cst, [&](Word) { return value; });
    execution.has_compare_exchange |= std::string_view(name).find("cmpxchg") != std::string_view::npos;
    execution.model.fence(thread.memory, Order::seq_cst);
  }
}

void x86_volatile_access(Thread& thread, Range range, bool writes, Site site) {
  Execution& execution = *thread.execution;
  const Unit unit{range.begin, range.size()};
  if (writes && execution.initialised) execution.initialised->on_write(execution.heap, range);
  X86Step step = take_step(thread, unit, writes ? Step::Kind::store : Step::Kind::load, site);
  if (writes) return step.announce_store("volatile");
  load_and_lend(thread, step, unit);
  // No hook follows the access, so the next step repays.
  if (execution.loan.is_open()) execution.scheduler.plan_next_check();
}

void library_access(Thread& thread, Range range, bool writes, Site site) {
  Execution& execution = *thread.execution;
  const bool takes_turn = range.size() <= sizeof(Address);
  if (takes_turn && is_racy(execution, site) && !thread.stack.contains(range.begin) &&
      range.begin % range.size() == 0)
    return access_newest(thread, {range.begin, range.size()}, writes, site);
  for_each_cell_of(range, [&](Range part) {
    const auto plain = [&](Range stretch, bool may_take_turn) {
      if (!conflicts(thread, stretch, writes))
        return access_within_cell(thread, stretch.begin, stretch.size(), writes, site);
      note_racy_site(execution, site);
      access_newest(thread, {stretch.begin, stretch.size(), may_take_turn}, writes, site);
    };
    split_access(
        thread, part, writes, site, takes_turn, [](const Atomic&) { return true; }, plain);
  });
  // Each store may turn out to be a release, of what came before it and no more.
  if (writes) execution.model.advance(thread.memory);
}

void access_beside_machine_code(Thread& thread, Range range, bool writes, Site site, bool takes_turn) {
  split_access(
      thread, range, writes, site, takes_turn, [](const Atomic& it) { return it.history->follows_x86; },
      [&](Range stretch, bool) { access_within_cell(thread, stretch.begin, stretch.size(), writes, site); });
}

}  // namespace snag::sim
