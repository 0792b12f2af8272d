// The C++ memory model, run forwards: RC11 (Lahav et al.) with C++20's release sequences. Nothing reads from
// the future. Here the seq_cst order is the order of execution, which is quick, and loses nothing unless
// weaker operations are mixed in. SeqCstOrder gives the other orders.
//
// Each location keeps its stores in modification order. A thread may read any store, or insert a new one
// after any store, that is no older than the newest one that its view has *seen*, that is, covers a read or
// the write of. Choices are numbered from the newest store, so 0 is what sequential consistency would do.
//
// x86-64's model is run in its dual form (Abdulla et al., "The benefits of duality in verifying concurrent
// programs under TSO"): no store is delayed, and each thread reads memory as it was at some time that only
// goes forwards. Stores are stamped, and that time is kept, in the lane that counts seq_cst operations.
#pragma once

#include <algorithm>
#include <cstdint>

#include "harness/core/trace.hpp"
#include "harness/sim/memory/clocks.hpp"
#include "harness/sim/memory/pool.hpp"

namespace snag::sim {

using trace::Order;
using Word = __uint128_t;

constexpr bool acquires(Order order) { return order != Order::relaxed && order != Order::release; }
constexpr bool releases(Order order) { return order >= Order::release; }

/// Followed by a vector (when each thread first saw it) and a clock (what it releases).
struct alignas(16) Store {
  Word value;
  Store* older;
  Store* newer;
  std::uint64_t tag;  ///< For a listener to name it by.
  bool releases;
  bool glued;         ///< A read-modify-write: nothing may come between it and `older`.
  bool is_unwritten;  ///< It is only what the memory held: see --uninitialised.

  Tick* seen() { return reinterpret_cast<Tick*>(this + 1); }
};

struct StoreHistory {
  Store* newest = nullptr;
  Store* oldest = nullptr;
  Store* middle = nullptr;  ///< Where stores are forgotten once there are too many.
  std::uint32_t length = 0;
  /// Accesses of different sizes meet here. It keeps one store, and every store continues the release
  /// sequence.
  bool merged = false;
  /// Assembly or a prebuilt library has touched it, so all its accesses get x86's rules, and none races.
  bool follows_x86 = false;
  bool has_gaps = false;  ///< Some store is not glued to the one before, so a new one might go between.
};

struct ThreadMemory {
  std::ptrdiff_t lane = 0;
  Tick* clock = nullptr;
  Tick* acquirable = nullptr;  ///< What relaxed reads have read from: an acquire fence takes it.
  Tick* fenced = nullptr;      ///< The clock at the last release fence.
  bool has_acquirable = false;
  bool has_fenced = false;

  [[nodiscard]] Tick now() const { return clock[lane]; }
};

class MemoryModel {
 public:
  /// A location remembers this many stores: the oldest half, and the newest.
  static constexpr std::uint32_t longest_history = 4096;

  /// Once the pool is this large, it remembers only the newest few.
  static constexpr std::size_t crowded_pool = std::size_t{64} << 20;
  static constexpr std::uint32_t crowded_history = 8;

  MemoryModel(Pool& pool, int width)
      : pool_(pool), clocks_(width), fence_view_(new_clock()), returned_view_(clocks_.view(fence_view_)) {}

  [[nodiscard]] const Clocks& clocks() const { return clocks_; }
  Tick* new_clock();
  [[nodiscard]] bool has_forgotten_stores() const { return has_forgotten_stores_; }

  void start(ThreadMemory& thread, int lane, ThreadMemory* parent);
  /// When its lane is about to be used again.
  void finish(ThreadMemory& thread) { pool_.give_back(thread.clock, 3 * clocks_.clock_bytes()); }
  /// Gives the location one store, which everybody has seen.
  void restart(StoreHistory& history, Word value, std::uint64_t tag);
  void forget(StoreHistory& history);
  /// Makes `into` a merged history that releases all that `other` does.
  void merge(StoreHistory& into, StoreHistory& other);

  /// Calls `visit(store)` from the newest to the oldest that the thread may read, until it returns false.
  template <class Visit>
  [[gnu::always_inline]] void for_each_readable(const ThreadMemory& thread, const StoreHistory& history,
                                                Order order, Visit visit) const {
    for (Store* store = history.newest; visit(*store) && store->older && !has_seen(thread, *store, order);) {
      store = store->older;
    }
  }
  [[nodiscard, gnu::always_inline]] bool has_one_choice(const ThreadMemory& thread,
                                                        const StoreHistory& history, Order order) const {
    return !history.newest->older || has_seen(thread, *history.newest, order);
  }
  /// Null if the store releases nothing.
  [[nodiscard]] const Tick* released_view(Store& store) const {
    return store.releases ? clocks_.view(released(store)) : nullptr;
  }
  static bool can_follow(const Store& store) { return !store.newer || !store.newer->glued; }

  [[gnu::always_inline]] void read(ThreadMemory& thread, Store& store, Order order) {
    observe(thread, store, order);
    tick(thread);
  }
  /// Inserts a store after `older`, which an update also reads. Without `keep_older`, it replaces `older`.
  [[gnu::always_inline]] Store& write(ThreadMemory& thread, StoreHistory& history, Store& older, Word value,
                                      Order order, bool is_update, bool keep_older);
  void fence(ThreadMemory& thread, Order order);

  /// From now on some locations follow x86's rules, so whatever uses a locked instruction must drain.
  void start_draining() { drains_ = true; }
  [[nodiscard]] bool drains() const { return drains_; }
  /// As a locked instruction does: the thread can no longer miss any stamped store.
  void drain(ThreadMemory& thread) {
    if (drains_) [[unlikely]]
      clocks_.view(thread.clock)[clocks_.seq_cst_lane()] = seq_cst_count_;
  }
  /// How far the thread's reading of x86 memory lags behind the present.
  [[nodiscard]] Tick lag(const ThreadMemory& thread) const {
    return seq_cst_count_ - std::max(clocks_.view(thread.clock)[clocks_.seq_cst_lane()], first_tick);
  }
  /// For an x86 store that has just been made.
  void stamp(const ThreadMemory& thread, Store& store);
  /// A hash of who made each.
  [[nodiscard]] std::uint64_t order_of_stamps() const { return order_of_stamps_; }
  /// Before an x86 load: memory is now at least as new as `store`, unless that is the thread's own.
  void catch_up(ThreadMemory& thread, const StoreHistory& history, Store& store);
  /// These stand in for a release that was not seen to be one, by `writer` at `time`. They order too much
  /// rather than too little.
  void release_late(Store& store, const ThreadMemory& writer, Tick time);
  void acquire_late(ThreadMemory& thread, const ThreadMemory& writer, Tick time);
  void join_until(Tick* clock, const ThreadMemory& writer, Tick time) const;
  /// Starts a new stretch of plain accesses.
  void advance(ThreadMemory& thread) const { tick(thread); }

  /// For locks and the like, which hand a clock from one thread to the next.
  void release_to(ThreadMemory& thread, Tick* clock) {
    drain(thread);
    clocks_.join(clock, thread.clock);
    tick(thread);
  }
  void acquire_from(ThreadMemory& thread, const Tick* clock) {
    drain(thread);
    clocks_.join(thread.clock, clock);
  }
  /// As if the thread fenced, yet with no happens-before: nothing that `from` has seen can be missed.
  void inherit_view(ThreadMemory& thread, ThreadMemory& from) {
    drain(from);
    clocks_.join_vector(clocks_.view(thread.clock), clocks_.view(from.clock));
    tick(from);
  }
  /// Of only what `from` itself has done, and with no effect on it.
  void catch_up_with(ThreadMemory& thread, const ThreadMemory& from) {
    Tick& seen = clocks_.view(thread.clock)[from.lane];
    seen = std::max(seen, from.now() - 1);
  }
  /// As inherit_view, from every operation that has returned to every later call.
  void publish_view(ThreadMemory& thread) {
    drain(thread);
    clocks_.join_vector(returned_view_, clocks_.view(thread.clock));
    tick(thread);
  }
  void adopt_published_views(ThreadMemory& thread) {
    clocks_.join_vector(clocks_.view(thread.clock), returned_view_);
  }

 private:
  Tick* released(Store& store) const { return store.seen() + clocks_.width(); }
  void tick(ThreadMemory& thread) const {
    clocks_.view(thread.clock)[thread.lane] = ++thread.clock[thread.lane];
  }

  [[gnu::always_inline]] bool has_seen(const ThreadMemory& thread, Store& store, Order order) const {
    if (clocks_.covers_any(clocks_.view(thread.clock), store.seen())) return true;
    return order == Order::seq_cst &&
           (store.seen()[clocks_.seq_cst_lane()] != never || clocks_.covers_any(fence_view_, store.seen()));
  }

  [[gnu::always_inline]] void mark_seen(const ThreadMemory& thread, Store& store, Order order) {
    Tick* seen = store.seen();
    seen[thread.lane] = std::min(seen[thread.lane], thread.now());
    if (order == Order::seq_cst)
      seen[clocks_.seq_cst_lane()] = std::min(seen[clocks_.seq_cst_lane()], ++seq_cst_count_);
  }

  [[gnu::always_inline]] void observe(ThreadMemory& thread, Store& store, Order order) {
    if (store.older) mark_seen(thread, store, order);  // Nothing is hidden by seeing the oldest.
    if (!store.releases) return;
    if (acquires(order)) {
      clocks_.join(thread.clock, released(store));
    } else if (thread.has_acquirable) {
      clocks_.join(thread.acquirable, released(store));
    } else {
      clocks_.copy(thread.acquirable, released(store));
      thread.has_acquirable = true;
    }
  }

  Store& new_store() {
    Store* store = spare_;
    if (!store) return *static_cast<Store*>(pool_.take(sizeof(Store) + 3 * clocks_.vector_bytes()));
    spare_ = store->older;
    return *store;
  }
  void trim(StoreHistory& history, const Store& written);

  Pool& pool_;
  Clocks clocks_;
  Store* spare_ = nullptr;
  Tick* fence_view_;  ///< What every seq_cst fence so far had seen.
  Tick* returned_view_;
  Tick seq_cst_count_ = first_tick;
  bool has_forgotten_stores_ = false;
  bool drains_ = false;
  std::uint64_t order_of_stamps_ = 0;
};

inline Store& MemoryModel::write(ThreadMemory& thread, StoreHistory& history, Store& older, Word value,
                                 Order order, bool is_update, bool keep_older) {
  if (is_update) observe(thread, older, order);
  const bool continues = older.releases && (is_update || history.merged);
  const bool replaces = history.merged || (!keep_older && !older.older);
  Store& store = replaces ? older : new_store();

  const Tick* own = releases(order) ? thread.clock : thread.has_fenced ? thread.fenced : nullptr;
  if (continues && !replaces) clocks_.copy(released(store), released(older));
  if (own) continues ? clocks_.join(released(store), own) : clocks_.copy(released(store), own);
  store.releases = own || continues;
  store.value = value;
  store.is_unwritten = false;
  if (!replaces) {
    store.glued = is_update;
    history.has_gaps |= !is_update;
    store.older = &older;
    store.newer = older.newer;
    (older.newer ? older.newer->older : history.newest) = &store;
    older.newer = &store;
    clocks_.fill_vector(store.seen(), never);
    mark_seen(thread, store, order);
    if (++history.length > crowded_history &&
        (history.length > longest_history || pool_.used() > crowded_pool)) [[unlikely]]
      trim(history, store);
  }
  tick(thread);
  return store;
}

}  // namespace snag::sim
