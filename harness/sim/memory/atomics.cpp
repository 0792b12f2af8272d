#include "harness/sim/memory/atomics.hpp"
#include "harness/platform/symbols/symbols.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/sync/internals.hpp"

#include <algorithm>
#include <string_view>

namespace snag::sim {
namespace {

Atomic& attach(Execution& execution, Cell& cell, Address address, std::size_t size, Atomic* primary) {
  const Clocks& clocks = execution.model.clocks();
  auto* atomic =
      static_cast<Atomic*>(execution.pool.take(sizeof(Atomic) + (primary ? 0 : 2 * clocks.clock_bytes())));
  *atomic = {address,
             static_cast<std::uint32_t>(size),
             cell.atomics(),
             primary ? primary : atomic,
             &atomic->own_history,
             {}};
  if (!primary) clocks.clear(atomic->times(false, clocks.width()));
  execution.shadow.attach(cell, address % 8 + size <= 8 ? byte_mask(address, size) : 0xff);
  cell.links.atomics = execution.pool.handle(atomic);
  return *atomic;
}

bool is_static(Address address) { return !heap_range.contains(address) && !stacks_range.contains(address); }

/// libstdc++ reads both counts of a shared_ptr at once, which is none of its user's business. They follow the
/// table pointer of their block.
bool are_reference_counts(Execution& execution, const Atomic& one, const Atomic& other) {
  const Heap::Block* block =
      heap_range.contains(one.address) ? execution.heap.block_at(one.address) : nullptr;
  return block && (one.address - block->address) / 8 == 1 &&
         std::minmax(one.size, other.size) == std::minmax(4U, 8U);
}

[[gnu::noinline]] Atomic& add_atomic(Thread& thread, Cell& cell, Address address, std::size_t size) {
  Execution& execution = *thread.execution;
  const bool is_first = cell.atomics() == 0 && address % 8 + size <= 8;
  Atomic& atomic = attach(execution, cell, address, size, nullptr);
  if (is_first) return atomic;
  for (Address part = address & ~Address{7}; part < address + size; part += 8) {
    Cell& covered = live_cell(execution, thread, std::max(part, address), 1, false);
    for_each_atomic(execution.pool, covered, [&](Atomic& other) {
      if (&other == &atomic || other.address >= address + size || address >= other.address + other.size)
        return;
      // Mixed sizes are outside the language. Take the strong reading, which raises no false alarm.
      if (!are_reference_counts(execution, atomic, other)) execution.machine.meet(BlindSpot::mixed_sizes);
      if (atomic.history == &atomic.own_history) atomic.history = other.history;
      execution.model.merge(*atomic.history, *other.history);
      other.history = atomic.history;
    });
    if (&covered != &cell) attach(execution, covered, address, size, &atomic);
  }
  return atomic;
}

}  // namespace

Word Bytes::get() const {
  const std::string_view bytes(&at<char>(address), size);
  std::vector<std::string>& known = *wide_values;
  // From the back: the newest value is the likeliest.
  const auto found = std::find(known.rbegin(), known.rend(), bytes);
  if (found != known.rend()) return known.rend() - found - 1;
  known.emplace_back(bytes);
  return known.size() - 1;
}

void Bytes::set(Word word) const { std::memcpy(&at<char>(address), (*wide_values)[word].data(), size); }

Atomic& find_atomic(Thread& thread, Cell& cell, Address address, std::size_t size) {
  Atomic* found = nullptr;
  for_each_atomic(thread.execution->pool, cell, [&](Atomic& other) {
    found = other.address == address && other.size == size ? &other : found;
  });
  return found ? *found : add_atomic(thread, cell, address, size);
}

void check_wide_access(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  Execution& execution = *thread.execution;
  for (Address part = address; part < address + size; part = (part | 7) + 1) {
    const std::size_t length = std::min((part | 7) + 1, address + size) - part;
    execution.shadow.check(live_cell(execution, thread, part, length, writes), thread.memory.clock,
                           byte_mask(part, length), writes,
                           [&](Access earlier) { on_race(thread, part, length, writes, site, earlier); });
  }
}

void restart_history(Execution& execution, StoreHistory& history, Word value, Range bytes) {
  if (execution.seq_cst_order && !history.merged) execution.seq_cst_order->forget(history);
  execution.model.restart(history, value, bytes.begin);
  // libstdc++'s notify may miss a waiter, as it puts no fence after the user's store. Its users cannot mend
  // that.
  if (execution.seq_cst_order && is_static(bytes.begin)) {
    const Unwatched unwatched(execution.hooks);
    if (!symbols::is_waiter_pool(bytes.begin)) return;
    execution.model.merge(history, history);
    execution.machine.meet(BlindSpot::library_notify);
  }
  if (execution.initialised && !history.merged)
    history.newest->is_unwritten = execution.initialised->is_untouched(execution.heap, bytes);
}

void on_uninitialised_read(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  execution.outcome.message = thread_name(thread.id) + " reads {}, but sees no write of it";
  execution.fail(Failure::misuse, execution.outcome.message, address);
}

void take_hidden_lock(Thread& thread, Address address, Site site) {
  Execution& execution = *thread.execution;
  execution.scheduler.step(thread, Step::on_primitive(address, site));
  Primitive& lock = primitive_at(thread, address);
  while (lock.owner >= 0) execution.scheduler.block(thread, {"lock", address, no_deadline, &lock.owner});
  lock.owner = thread.id;
  execution.report(thread, [&] {
    return trace::Event{.kind = trace::Kind::sync, .name = "take libatomic's lock for", .address = address};
  });
}

void release_hidden_lock(Thread& thread, Address address) {
  primitive_at(thread, address).owner = -1;
  thread.execution->scheduler.wake(address);
}

SeqCstOrder* open_seq_cst_order(Execution& execution) {
  if (!execution.seq_cst_order) return nullptr;
  if (execution.scheduler.is_alone()) return execution.seq_cst_order->clear(), nullptr;
  if (execution.seq_cst_order->is_full()) execution.stop_reordering();
  return execution.seq_cst_order.get();
}

void fence(Thread& thread, Order order, Site site) {
  Execution& execution = *thread.execution;
  if (execution.sequential) return;
  // Only a seq_cst fence does anything that depends on when it runs.
  if (order == Order::seq_cst)
    execution.scheduler.step(thread, {Step::Kind::fence, order, 0, site, address_of(&execution.model)});
  SeqCstOrder* seq_cst_order = order == Order::seq_cst ? open_seq_cst_order(execution) : nullptr;
  execution.model.fence(thread.memory, seq_cst_order ? Order::acq_rel : order);
  if (seq_cst_order) seq_cst_order->add_fence(thread.memory);
  if (order == Order::seq_cst && !execution.scheduler.is_alone())
    execution.orders_used |= Execution::order_bit(order);
  execution.report(thread, [&] { return trace::Event{.kind = trace::Kind::fence, .order = order}; });
}

static void announced_access(Thread& thread, Address address, std::size_t size, bool writes, bool reads,
                             Site site) {
  Execution& execution = *thread.execution;
  Scheduler& scheduler = execution.scheduler;
  Visit& visit = execution.spins.visit(thread, site, address, 0);
  scheduler.step(thread, Step::on_memory(writes ? Step::Kind::write : Step::Kind::read, address, size, site));
  Atomic& atomic = find_atomic(thread, live_cell(execution, thread, address, size, writes), address, size);
  StoreHistory& history = *atomic.history;
  execution.model.merge(history, history);
  if (SeqCstOrder* seq_cst_order = open_seq_cst_order(execution)) {
    seq_cst_order->add(thread.memory, {history, *history.newest, Order::seq_cst, reads, writes});
    if (writes) seq_cst_order->name_store(*history.newest);
  }
  execution.orders_used |= Execution::order_bit(Order::seq_cst);
  if (writes) {
    execution.model.write(thread.memory, history, *history.newest, 0, Order::seq_cst, reads, false);
  } else {
    execution.model.read(thread.memory, *history.newest, Order::seq_cst);
  }
  std::uint64_t value = 0;
  std::memcpy(&value, &at<char>(address), std::min(size, sizeof value));
  const bool repeat = execution.spins.note(thread, visit, value, writes ? Effect::updates : Effect::none);
  execution.report_hidden(thread, address & ~Address{7}, value, writes);
  execution.report(thread, [&] {
    return trace::Event{.kind = writes ? trace::Kind::write : trace::Kind::read,
                        .name = reads && writes ? "locked" : "volatile",
                        .address = address,
                        .size = size,
                        .repeat = repeat};
  });
  check_wide_access(thread, address, size, writes, site);
  const int width = execution.model.clocks().width();
  atomic.times(writes, width)[thread.id] = thread.memory.now() - 1;
  atomic.sites(writes, width)[thread.id] = site;
}

void volatile_access(Thread& thread, Address address, std::size_t size, bool writes, Site site) {
  announced_access(thread, address, size, writes, !writes, site);
}

void locked_instruction(Thread& thread, Address address, std::size_t size, Site site) {
  announced_access(thread, address, size, true, true, site);
}

}  // namespace snag::sim
