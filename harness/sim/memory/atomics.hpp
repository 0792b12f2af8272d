// Atomic operations: a scheduling point, the race check, the choice of a store, and the memory model.
#pragma once

#include <boost/container/small_vector.hpp>
#include <cstring>
#include <type_traits>

#include "harness/sim/memory/accesses.hpp"
#include "harness/sim/memory/options.hpp"

namespace snag::sim {

/// The memory under an atomic, which always holds its newest store.
template <class T>
struct Scalar {
  using Value = std::conditional_t<sizeof(T) <= 8, std::uint64_t, Word>;
  Address address;
  static constexpr std::size_t size = sizeof(T);
  [[nodiscard]] Value get() const {
    T value;
    std::memcpy(&value, &at<char>(address), size);
    return value;
  }
  void set(Word word) const {
    const T value = static_cast<T>(word);
    std::memcpy(&at<char>(address), &value, size);
  }
};

/// An atomic of any other size. Equal bytes have equal Words.
struct Bytes {
  using Value = Word;
  Address address;
  std::size_t size;
  std::vector<std::string>* wide_values;  ///< The execution's.
  [[nodiscard]] Word get() const;
  void set(Word word) const;
};

/// Up to sixteen bytes that machine code touches.
struct Unit {
  using Value = Word;
  Address address;
  std::size_t size;
  bool takes_turn = true;
  [[nodiscard]] Word get() const {
    Word value = 0;
    std::memcpy(&value, &at<char>(address), size);
    return value;
  }
  void set(Word value) const { std::memcpy(&at<char>(address), &value, size); }
};

Atomic& find_atomic(Thread& thread, Cell& cell, Address address, std::size_t size);
void check_wide_access(Thread& thread, Address address, std::size_t size, bool writes, Site site);
/// For an atomic that is new, or that prebuilt code has written with no hook.
void restart_history(Execution& execution, StoreHistory& history, Word value, Range bytes);
[[noreturn]] void on_uninitialised_read(Thread& thread, Address address);
/// libatomic guards one that no instruction covers with a lock, which matters only to claims of progress.
inline bool takes_hidden_lock(Address address, std::size_t size) { return address % 16 + size > 16; }
void take_hidden_lock(Thread& thread, Address address, Site site);
void release_hidden_lock(Thread& thread, Address address);
/// Null unless seq_cst operations may be reordered, and there is room for one more.
SeqCstOrder* open_seq_cst_order(Execution& execution);
void fence(Thread& thread, Order order, Site site);
/// Under --volatile atomic. The hook comes before the real access, so it orders but cannot be stale.
void volatile_access(Thread& thread, Address address, std::size_t size, bool writes, Site site);
/// Likewise for a read-modify-write, which is taken as seq_cst.
void locked_instruction(Thread& thread, Address address, std::size_t size, Site site);

/// A thread that is alone has seen every store, and nothing can come between, so its load needs no record.
template <class Memory>
[[gnu::noinline]] typename Memory::Value load_alone(Thread& thread, Memory memory, Site site, Order order) {
  Execution& execution = *thread.execution;
  Visit& visit = execution.spins.visit(thread, site, memory.address, 0);
  execution.scheduler.step(thread,
                           Step::on_memory(Step::Kind::load, memory.address, memory.size, site, order));
  if (may_be_dead_stack(execution, thread, memory.address))
    visit_stack(thread, memory.address, memory.size, false);
  if (execution.heap.is_freed(memory.address)) on_use_after_free(thread, memory.address, memory.size, false);
  const typename Memory::Value value = memory.get();
  execution.spins.note(thread, visit, value, Effect::none);
  return value;
}

/// Without `Reports`, the code for observers and for Execution::has_rare_rules is left out, and with it all
/// that keeps values out of registers.
template <class Memory, bool Reports = true>
class AtomicStep {
 public:
  using Value = typename Memory::Value;

  /// Waits for the thread's turn.
  [[gnu::always_inline]] AtomicStep(Execution& execution, Thread& thread, Memory memory, Site site,
                                    Step::Kind kind, Order order, Value operand)
      : execution_(execution),
        thread_(thread),
        memory_(memory),
        site_(site),
        visit_(execution.spins.visit(thread, site, memory.address, fold(operand))) {
    const Step step = Step::on_memory(kind, memory.address, memory.size, site, order);
    const bool is_locked = std::is_same_v<Memory, Bytes> && execution.settings.freezes &&
                           takes_hidden_lock(memory.address, memory.size);
    if (is_locked) take_hidden_lock(thread, memory.address, site);
    if (takes_turn()) execution.scheduler.step(thread, step);
    if (is_locked) release_hidden_lock(thread, memory.address);
    const Value actual = memory.get();
    cell_ = &live_cell(execution, thread, memory.address, memory.size, step.writes());
    const Pool::Handle first = cell_->atomics();
    atomic_ = execution.pool.get<Atomic>(first);
    // Two often share a word. Which one this is cannot be predicted, so it is chosen with no branch.
    if constexpr (!std::is_same_v<Memory, Bytes> && !std::is_same_v<Memory, Scalar<std::uint64_t>>) {
      if (first && atomic_->next)
        atomic_ = execution.pool.get<Atomic>(atomic_->address == memory.address ? first : atomic_->next);
    }
    if (!first || atomic_->address != memory.address || atomic_->size != memory.size) {
      atomic_ = &find_atomic(thread, *cell_, memory.address, memory.size);
    }
    history_ = atomic_->history;
    if (!history_->newest || value_of(*history_->newest) != actual)
      restart_history(execution, *history_, actual, {memory.address, memory.address + memory.size});
    if (Reports && execution.seq_cst_order) may_reorder_ = open_seq_cst_order(execution) != nullptr;
  }

  [[gnu::always_inline]] Value load(Order given) {
    // On x86 it is the store that pays for seq_cst.
    const bool is_plain_move = Reports && execution_.is_x86 && given == Order::seq_cst;
    const Order order = effective(is_plain_move ? Order::acquire : given);
    const auto any = [](const Store&) { return true; };
    Store& store = reorders() ? choose_option(Choice::read, {order, true, false})
                              : choose_store(order, Choice::read, any, true);
    finish_read(store, order, [&] { return trace::Event{.kind = trace::Kind::load, .order = given}; });
    return value_of(store);
  }

  [[nodiscard]] StoreHistory& history() const { return *history_; }

  /// For a store whose hook comes first. The next step here finds its value.
  void announce_store(const char* name) {
    Store& newest = *history_->newest;
    is_announced_ = true;
    finish_write(newest, value_of(newest), effective(Order::release), false,
                 [&] { return trace::Event{.kind = trace::Kind::write, .name = name}; });
  }

  /// As a load that cannot be stale.
  Value load_newest(Order order) {
    finish_read(*history_->newest, order,
                [&] { return trace::Event{.kind = trace::Kind::load, .order = order}; });
    return value_of(*history_->newest);
  }

  [[gnu::always_inline]] void store(Value value, Order given) {
    const Order order = effective(given);
    Store& older = choose_place(order, false);
    finish_write(older, value, order, false,
                 [&] { return trace::Event{.kind = trace::Kind::store, .order = given, .value = value}; });
  }

  /// `change` maps the old value to the new. Returns the old.
  template <class Change>
  [[gnu::always_inline]] Value update(const char* name, Order given, Change change) {
    const Order order = effective(given);
    Store& older = choose_place(order, true);
    const Value old = value_of(older), value = change(old);
    finish_write(older, value, order, true, [&] {
      return trace::Event{
          .kind = trace::Kind::update, .name = name, .order = given, .value = old, .operand = value};
    });
    return old;
  }

  /// On failure, `expected` becomes what was read.
  [[gnu::always_inline]] bool compare_exchange(Value& expected, Value desired, Order given_success,
                                               Order given_failure, bool weak) {
    const Order success = effective(given_success), failure = effective(given_failure);
    const Value hoped = expected;
    execution_.has_compare_exchange = true;
    // Whichever order is seq_cst limits only its own outcome.
    const auto allowed = [&](const Store& candidate) __attribute__((always_inline)) {
      const bool matches = value_of(candidate) == hoped;
      return (!matches || MemoryModel::can_follow(candidate)) &&
             is_readable(candidate, matches ? success : failure, success != failure);
    };
    const Comparison comparison{hoped, failure};
    Store& store = reorders()
                       ? choose_option(Choice::read, {success, true, true, &comparison})
                       : choose_store(success == Order::seq_cst ? failure : success, Choice::read, allowed);
    const Value seen = value_of(store);
    const bool spurious = seen == hoped && weak && !follows_x86() &&
                          (!reorders() || execution_.seq_cst_order->allows(
                                              thread_.memory, {*history_, store, failure, true, false})) &&
                          execution_.scheduler.is_spurious(thread_, Choice::weak_cas);
    const bool succeeds = seen == hoped && !spurious;
    const auto event = [&] {
      return trace::Event{.kind = trace::Kind::compare_exchange,
                          .name = weak ? "compare_exchange_weak" : "compare_exchange_strong",
                          .order = succeeds ? given_success : given_failure,
                          .value = seen,
                          .operand = desired,
                          .expected = hoped,
                          .succeeded = succeeds,
                          .spurious = spurious};
    };
    if constexpr (Reports) execution_.model.drain(thread_.memory);
    succeeds ? finish_write(store, desired, success, true, event) : finish_read(store, failure, event);
    expected = seen;
    return succeeds;
  }

 private:
  static Value value_of(const Store& store) { return static_cast<Value>(store.value); }
  static std::uint64_t fold(Word word) {
    return static_cast<std::uint64_t>(word) ^ static_cast<std::uint64_t>(word >> 64) * 3;
  }
  [[nodiscard]] bool takes_turn() const {
    if constexpr (std::is_same_v<Memory, Unit>) return memory_.takes_turn;
    return true;
  }
  [[nodiscard]] bool follows_x86() const { return Reports && (execution_.is_x86 || history_->follows_x86); }
  [[nodiscard]] bool reorders() const { return Reports && may_reorder_ && execution_.seq_cst_order; }
  /// What is left of an order for the model, once a SeqCstOrder has done its part.
  [[nodiscard]] Order modelled(Order order) const {
    return reorders() ? std::min(order, Order::acq_rel) : order;
  }
  [[nodiscard]] Order effective(Order order) const {
    if (execution_.sequential) return Order::seq_cst;
    const bool is_move = Reports && (history_->follows_x86 || execution_.settings.keeps_program_order);
    return is_move ? std::max(order, Order::acq_rel) : order;
  }

  [[gnu::always_inline]] bool is_readable(const Store& candidate, Order order, bool needs_check) const {
    if (!needs_check || order != Order::seq_cst) return true;
    bool found = false;
    execution_.model.for_each_readable(thread_.memory, *history_, order,
                                       [&](const Store& store) { return !(found = &store == &candidate); });
    return found;
  }

  template <class Allowed>
  [[gnu::always_inline]] Store& choose_store(Order order, Choice kind, Allowed allowed,
                                             bool is_load = false) {
    if ((!is_load && follows_x86()) || (kind == Choice::placement && !history_->has_gaps) ||
        execution_.model.has_one_choice(thread_.memory, *history_, order) ||
        !execution_.spins.may_read_stale(visit_)) {
      return *history_->newest;
    }
    std::uint32_t count = 0;
    execution_.model.for_each_readable(thread_.memory, *history_, order,
                                       [&](const Store& store) { return count += allowed(store), true; });
    std::uint32_t index = count > 1 ? execution_.scheduler.choose(kind, count) : 0;
    thread_.spurious_events += index != 0;
    Store* store = history_->newest;
    while (index > 0) index -= allowed(*(store = store->older));
    return *store;
  }

  [[gnu::always_inline]] Store& choose_place(Order order, bool is_update) {
    return reorders() ? choose_option(Choice::placement, {order, is_update, true})
                      : choose_store(order, Choice::placement, MemoryModel::can_follow);
  }

  Store& choose_option(Choice kind, const Intent& intent) {
    if (!execution_.spins.may_read_stale(visit_)) return *history_->newest;
    boost::container::small_vector<Store*, 16> options;
    for_each_option(execution_.model, execution_.seq_cst_order.get(), thread_.memory, *history_, intent,
                    [&](Store& store) { options.push_back(&store); });
    const std::uint32_t index = options.size() > 1 ? execution_.scheduler.choose(kind, options.size()) : 0;
    thread_.spurious_events += index != 0;
    return *options[index];
  }

  [[gnu::always_inline]] void check_races(bool writes, Order order) {
    if (execution_.scheduler.is_alone()) return;
    execution_.orders_used |= Execution::order_bit(order);
    const ThreadMemory& own = thread_.memory;
    if (memory_.address % 8 + memory_.size > 8) [[unlikely]] {
      check_wide_access(thread_, memory_.address, memory_.size, writes, site_);
    } else {
      execution_.shadow.check(*cell_, own.clock, byte_mask(memory_.address, memory_.size), writes,
                              [&thread = thread_, memory = memory_, site = site_, writes](Access earlier) {
                                on_race(thread, memory.address, memory.size, writes, site, earlier);
                              });
    }
    const int width = execution_.model.clocks().width();
    atomic_->times(writes, width)[own.lane] = own.now() - 1;  // The operation has already ticked.
    atomic_->sites(writes, width)[own.lane] = site_;
  }

  template <class Build>
  [[gnu::always_inline]] void finish_read(Store& store, Order order, Build build) {
    const Store& newest = *history_->newest;
    if (follows_x86()) execution_.model.catch_up(thread_.memory, *history_, store);
    if (reorders()) execution_.seq_cst_order->add(thread_.memory, {*history_, store, order, true, false});
    execution_.model.read(thread_.memory, store, modelled(order));
    const bool repeat =
        execution_.spins.note(thread_, visit_, fold(value_of(store)), Effect::none, &store != &newest);
    if constexpr (Reports)
      execution_.report(thread_,
                        [&] {
                          trace::Event event = describe(build(), repeat);
                          event.value = store.value;
                          event.stale = &store != &newest;
                          event.missed_value = newest.value;
                          return event;
                        },
                        {store.tag, 0, newest.tag, nullptr, history_->merged});
    if (Reports && store.is_unwritten) on_uninitialised_read(thread_, memory_.address);
    check_races(false, order);
  }

  template <class Build>
  [[gnu::always_inline]] void finish_write(Store& older, Value value, Order order, bool is_update,
                                           Build build) {
    const Value old = value_of(older), newest_value = value_of(*history_->newest);
    const bool is_newest = !older.newer, reads_nothing = Reports && is_update && older.is_unwritten;
    StoreTags tags{older.tag, is_newest ? 0 : older.newer->tag, history_->newest->tag};
    const bool keeps = execution_.keeps_stores && !execution_.scheduler.is_alone();
    if (reorders()) execution_.seq_cst_order->add(thread_.memory, {*history_, older, order, is_update, true});
    Store& written =
        execution_.model.write(thread_.memory, *history_, older, value, modelled(order), is_update, keeps);
    if (reorders()) execution_.seq_cst_order->name_store(written);
    tags.written = &written.tag;
    tags.is_merged = history_->merged;
    if (follows_x86()) execution_.model.stamp(thread_.memory, written);
    if (Reports && (is_update || order == Order::seq_cst)) execution_.model.drain(thread_.memory);
    if (is_newest && !(Reports && is_announced_)) memory_.set(value);
    const Effect effect = Reports && is_announced_ ? Effect::stores
                          : value == old           ? Effect::none
                          : is_update              ? Effect::updates
                                                   : Effect::stores;
    const bool repeat = execution_.spins.note(thread_, visit_, fold(is_update ? old : value), effect,
                                              !is_newest, fold(value));
    if constexpr (Reports)
      execution_.report(
          thread_,
          [&] {
            trace::Event event = describe(build(), repeat);
            event.overwritten = !is_newest;
            event.stale = is_update && !is_newest;
            event.missed_value = newest_value;
            return event;
          },
          tags);
    if (reads_nothing) on_uninitialised_read(thread_, memory_.address);
    check_races(true, order);
  }

  [[nodiscard]] trace::Event describe(trace::Event event, bool repeat) const {
    event.address = memory_.address;
    event.size = memory_.size;
    event.repeat = repeat;
    return event;
  }

  Execution& execution_;
  Thread& thread_;
  Memory memory_;
  Site site_;
  Visit& visit_;
  Cell* cell_;
  Atomic* atomic_;
  StoreHistory* history_;
  bool may_reorder_ = false;
  bool is_announced_ = false;
};

}  // namespace snag::sim
