#include <cstring>

#include "harness/engines/relacy/shadow.hpp"

namespace snag::engines::bridge {
namespace {

using trace::Kind;

Order strengthened(Order order) { return execution.job->options.sequential_memory ? Order::seq_cst : order; }

Bits truncated(Bits value, std::size_t size) {
  return size < sizeof value ? value & ((Bits{1} << size * 8) - 1) : value;
}

Cell& cell_of(const Access& access) {
  Bits value = 0;
  std::memcpy(&value, reinterpret_cast<const void*>(access.address), access.size);
  Word& word = shadow[access.address];
  Cell* cell = word.cells;
  while (cell != nullptr && cell->address != access.address) cell = cell->next;
  if (cell == nullptr) {
    cell = static_cast<Cell*>(machine::allocate(sizeof(Cell)));
    cell->next = std::exchange(word.cells, cell);
    cell->address = access.address;
    cell->atomic = machine::make_atomic(cell->newest);
    cell->marks = machine::make_variable(nullptr);
  }
  // It is new, or was written by code with no hooks or at another width. Its older values mean nothing now.
  cell->has_changed_size |= cell->size != 0 && cell->size != access.size;
  if (cell->size != access.size || cell->values[cell->newest] != value) {
    cell->size = access.size;
    cell->values.fill(value);
    cell->events.fill(-1);
  }
  return *cell;
}

/// libstdc++ reads both counts of a shared_ptr at once. Returns whether atomics of other sizes meet this one.
bool read_overlapping(const Cell& cell, Order order) {
  bool is_mixed = cell.has_changed_size;
  for (const Cell* other = shadow[cell.address].cells; other != nullptr; other = other->next) {
    if (other == &cell || other->address >= cell.address + cell.size ||
        cell.address >= other->address + other->size)
      continue;
    machine::load(other->atomic, order, true);
    is_mixed = true;
  }
  return is_mixed;
}

// Relacy orders seq_cst fences only with each other, and seq_cst accesses likewise. Where the standard
// orders one kind with the other, it would offer a value that no execution can read.
bool must_see_newest(const Cell& cell, Order order) {
  if (order == Order::seq_cst && execution.had_full_fence) return true;
  return cell.last_seq_cst_store != 0 && cell.last_seq_cst_store < self().last_full_fence;
}

int record_access(const Access& access, Kind kind, Order order, Bits value, trace::Event&& event = {}) {
  if (!execution.tracing()) return -1;
  event.kind = kind;
  event.address = access.address;
  event.size = access.size;
  event.order = order;
  event.value = value;
  return record(std::move(event));
}

void put(Cell& cell, unsigned place, Bits value, Order order, int event) {
  if (value != cell.values[cell.newest]) execution.note_change();
  if (order == Order::seq_cst) cell.last_seq_cst_store = execution.steps;
  cell.newest = place;
  cell.values[place] = value;
  cell.events[place] = event;
  std::memcpy(reinterpret_cast<void*>(cell.address), &value, cell.size);
}

bool fails_spuriously() {
  Thread& thread = self();
  // Never twice running; and only once in a tree search, which would otherwise have no end.
  if (execution.job->exhaustive())
    return !thread.failed_spuriously && (thread.failed_spuriously = machine::random(2) == 1);
  return thread.failed_spuriously = !thread.failed_spuriously && machine::random(4) == 0;
}

}  // namespace

Bits atomic_load(const Access& access, Order order) {
  order = strengthened(order);
  const bool repeat = schedule_read(access.address, access.pc);
  Cell& cell = cell_of(access);
  const bool is_mixed = read_overlapping(cell, order);
  const unsigned place = machine::load(cell.atomic, order, is_mixed || must_see_newest(cell, order));
  const Bits value = cell.values[place], newest = cell.values[cell.newest];
  execution.stale_reads += value != newest;
  int event = -1;
  if (execution.tracing()) {
    event = record_access(access, Kind::load, order, value,
                          {.repeat = repeat,
                           .stale = value != newest,
                           .read_from = cell.events[place],
                           .missed = cell.events[cell.newest],
                           .missed_value = newest});
  }
  check_atomic_access(access, cell, false, event);
  return value;
}

Bits load_newest(const Access& access, Order order) {
  const Cell& cell = cell_of(access);
  return cell.values[machine::load(cell.atomic, order, true)];
}

void atomic_store(const Access& access, Bits value, Order order) {
  order = strengthened(order);
  schedule();
  Cell& cell = cell_of(access);
  const int event = record_access(access, Kind::store, order, value);
  put(cell, machine::store(cell.atomic, order), value, order, event);
  check_atomic_access(access, cell, true, event);
}

Bits atomic_update(const Access& access, const char* name, Bits (*change)(Bits, Bits), Bits operand,
                   Order order) {
  order = strengthened(order);
  const bool repeat = schedule_read(access.address, access.pc);
  Cell& cell = cell_of(access);
  read_overlapping(cell, order);
  const Bits old = cell.values[cell.newest], value = truncated(change(old, operand), access.size);
  const int event =
      record_access(access, Kind::update, order, old, {.name = name, .operand = value, .repeat = repeat});
  put(cell, machine::update(cell.atomic, order), value, order, event);
  check_atomic_access(access, cell, true, event);
  return old;
}

bool compare_exchange(const Access& access, Bits& expected, Bits desired, bool weak, Order order,
                      Order otherwise) {
  const bool repeat = schedule_read(access.address, access.pc);
  Cell& cell = cell_of(access);
  read_overlapping(cell, order);
  const Bits old = cell.values[cell.newest];
  const bool spurious = old == expected && weak && fails_spuriously(),
             succeeds = old == expected && !spurious;
  order = strengthened(succeeds ? order : otherwise);
  const int event = record_access(access, Kind::compare_exchange, order, old,
                                  {.operand = desired,
                                   .expected = expected,
                                   .succeeded = succeeds,
                                   .spurious = spurious,
                                   .repeat = repeat});
  if (succeeds) {
    put(cell, machine::update(cell.atomic, order), desired, order, event);
  } else {
    machine::load(cell.atomic, order, true);
  }
  check_atomic_access(access, cell, succeeds, event);
  expected = old;
  return succeeds;
}

void atomic_fence(Order order) {
  if (order == Order::seq_cst) {
    schedule();
    count_step();  // So that it comes after any store made while it waited.
    self().last_full_fence = execution.steps;
    execution.had_full_fence = true;
  }
  machine::fence(order);
  if (execution.tracing()) record({.kind = Kind::fence, .order = order});
}

}  // namespace snag::engines::bridge
