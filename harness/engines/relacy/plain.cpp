#include <cstring>

#include "harness/engines/relacy/heap.hpp"
#include "harness/engines/relacy/shadow.hpp"

namespace snag::engines::bridge {

Shadow shadow;

namespace {

// A loop of plain accesses may be waiting for another thread.
constexpr std::uint64_t accesses_between_yields = 4096;

std::map<std::pair<Address, Primitive>, void*> primitives;
std::uint64_t accesses = 0;
int unfinished_write = -1;

/// Calls `visit(address, first, last)` for each word, with the bytes of it that are meant.
template <class Visitor>
void for_each_word(Address begin, std::size_t size, Visitor visit) {
  for (Address at = begin, end = begin + size; at < end; at = (at | 7) + 1) {
    visit(at, static_cast<int>(at % 8), static_cast<int>(std::min<Address>(end - (at & ~Address{7}), 8)));
  }
}

/// Calls `visit` on each variable of these bytes, after parting it from any other bytes.
template <class Visitor>
void for_each_variable(Word& word, int first, int last, Visitor visit) {
  auto& variables = word.variables;
  for (int begin = first, end = 0; begin < last; begin = end) {
    machine::Variable* variable = variables[begin];
    for (end = begin + 1; end < last && variables[end] == variable;) ++end;
    if (variable == nullptr || std::ranges::count(variables, variable) > end - begin) {
      variable = machine::make_variable(variable);
      std::fill(variables.begin() + begin, variables.begin() + end, variable);
    }
    visit(variable);
  }
}

// A constructor or a memset ends an atomic's history.
void drop_cells(Word& word, Address begin, std::size_t size) {
  for (Cell** link = &word.cells; *link != nullptr;) {
    const bool overlaps = (*link)->address < begin + size && begin < (*link)->address + (*link)->size;
    overlaps ? void(*link = (*link)->next) : void(link = &(*link)->next);
  }
}

void check_against_atomics(const Word& word, const Access& access, bool writes, std::uint32_t site) {
  for (const Cell* cell = word.cells; cell != nullptr; cell = cell->next) {
    if (cell->address >= access.address + access.size || access.address >= cell->address + cell->size)
      continue;
    const machine::Conflict conflict =
        writes ? machine::peek_for_write(cell->marks) : machine::peek(cell->marks);
    if (conflict.slot >= 0) report_race(writes, site, conflict);
  }
}

/// By an annotation.
bool may_race(const Access& access) {
  return self().ignored_accesses > 0 ||
         std::ranges::any_of(execution.benign, [&](Range range) { return range.contains(access.address); });
}

std::uint32_t begin_plain(const Access& access, trace::Kind kind) {
  if (execution.job->options.tolerate_races) {
    schedule_read(access.address, access.pc);
  } else if (++accesses % accesses_between_yields == 0) {
    yield();
  }
  int event = -1;
  if (execution.tracing()) {
    event = record({.kind = kind, .address = access.address, .size = access.size});
    if (access.size <= 8) unfinished_write = event;
    if (kind == trace::Kind::read) complete_trace();
  }
  const std::uint32_t site = site_of(access.pc, event);
  check_not_freed(access, site);
  return site;
}

void write_words(const Access& access, std::uint32_t site, bool only_known) {
  // Whatever main does alone is ordered before all that follows.
  const bool alone = execution.thread_count == 1 || may_race(access);
  for_each_word(access.address, access.size, [&](Address at, int first, int last) {
    Word* word = alone || only_known ? shadow.find(at) : &shadow[at];
    if (word == nullptr) return;
    if (!alone) check_against_atomics(*word, access, true, site);
    drop_cells(*word, access.address, access.size);
    if (alone) return;
    for_each_variable(*word, first, last, [&](machine::Variable* variable) {
      if (const auto conflict = machine::write(variable, site); conflict.slot >= 0)
        report_race(true, site, conflict);
    });
  });
}

}  // namespace

void begin_memory() {
  shadow.clear();
  primitives.clear();
  accesses = 0;
  unfinished_write = -1;
}

void forget(Address begin, std::size_t size) {
  for_each_word(begin, size, [](Address at, int, int) {
    if (Word* word = shadow.find(at)) *word = {};
  });
  primitives.erase(primitives.lower_bound({begin, {}}), primitives.lower_bound({begin + size, {}}));
}

void complete_trace() {
  if (unfinished_write < 0) return;
  trace::Event& event = execution.trace.events[std::exchange(unfinished_write, -1)];
  std::memcpy(&event.value, reinterpret_cast<const void*>(event.address), event.size);
}

static void read_words(const Access& access, std::uint32_t site) {
  if (execution.thread_count == 1 || may_race(access)) return;
  for_each_word(access.address, access.size, [&](Address at, int first, int last) {
    check_against_atomics(shadow[at], access, false, site);
    for_each_variable(shadow[at], first, last, [&](machine::Variable* variable) {
      if (const auto conflict = machine::read(variable, site); conflict.slot >= 0)
        report_race(false, site, conflict);
    });
  });
}

void plain_read(const Access& access) { read_words(access, begin_plain(access, trace::Kind::read)); }

void check_primitive_access(const Access& access) {
  check_not_freed(access, site_of(access.pc, -1));
  read_words(access, site_of(access.pc, -1));
}

void plain_write(const Access& access) {
  write_words(access, begin_plain(access, trace::Kind::write), false);
  // A spin may write to its own stack on every turn.
  if (access.address - stack_begin(self().slot) >= stack_bytes) execution.note_change();
}

void release_block(const Access& access, std::uint32_t site) { write_words(access, site, true); }

void check_atomic_access(const Access& access, Cell& cell, bool writes, int event) {
  const std::uint32_t site = site_of(access.pc, event);
  check_not_freed(access, site);
  if (may_race(access)) return;
  machine::mark(cell.marks, writes, site);
  for (Address at = access.address; at < access.address + access.size; ++at) {
    const Word* word = shadow.find(at);
    const machine::Variable* variable = word != nullptr ? word->variables[at % 8] : nullptr;
    if (variable == nullptr) continue;
    if (const auto conflict = writes ? machine::peek_for_write(variable) : machine::peek(variable);
        conflict.slot >= 0)
      report_race(writes, site, conflict);
  }
}

void*& primitive_at(Address address, Primitive type) { return primitives[{address, type}]; }

void forget_primitives(Address address) {
  primitives.erase(primitives.lower_bound({address, {}}), primitives.lower_bound({address + 2, {}}));
}

machine::Clock* clock_at(Address address) {
  void*& clock = primitive_at(address, Primitive::clock);
  if (clock == nullptr) clock = machine::make_clock();
  return static_cast<machine::Clock*>(clock);
}

}  // namespace snag::engines::bridge
