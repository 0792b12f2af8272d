#include "harness/sim/memory/model.hpp"

#include <algorithm>

#include "harness/core/random.hpp"

namespace snag::sim {

Tick* MemoryModel::new_clock() {
  auto* clock = static_cast<Tick*>(pool_.take(clocks_.clock_bytes()));
  clocks_.clear(clock);
  return clock;
}

void MemoryModel::start(ThreadMemory& thread, int lane, ThreadMemory* parent) {
  auto* ticks = static_cast<Tick*>(pool_.take(3 * clocks_.clock_bytes()));
  const int size = 2 * clocks_.width();
  thread = {lane, ticks, ticks + size, ticks + 2 * size};
  if (parent) {
    drain(*parent);
    clocks_.copy(thread.clock, parent->clock);
    tick(*parent);
  } else {
    clocks_.clear(thread.clock);
  }
  thread.clock[lane] = std::max(thread.clock[lane], first_tick);
  tick(thread);
}

void MemoryModel::restart(StoreHistory& history, Word value, std::uint64_t tag) {
  if ((history.merged || history.follows_x86) && history.newest) {
    history.newest->value = value;
    return;
  }
  forget(history);
  Store& store = new_store();
  store = {value, nullptr, nullptr, tag, false, false, false};
  history.newest = history.oldest = &store;
  history.length = 1;
}

void MemoryModel::forget(StoreHistory& history) {
  if (history.newest) {
    history.oldest->older = spare_;
    spare_ = history.newest;
  }
  history = {.merged = history.merged, .follows_x86 = history.follows_x86};
}

void MemoryModel::merge(StoreHistory& into, StoreHistory& other) {
  into.merged = true;
  if (!into.newest) restart(into, 0, 0);
  Store& kept = *into.newest;
  kept.older = nullptr;
  into = {&kept, &kept, nullptr, 1, true, into.follows_x86 || other.follows_x86};
  if (&other == &into || !other.newest || !other.newest->releases) return;
  if (!kept.releases) clocks_.clear(released(kept));
  clocks_.join(released(kept), released(*other.newest));
  kept.releases = true;
}

void MemoryModel::fence(ThreadMemory& thread, Order order) {
  if (acquires(order) && thread.has_acquirable) {
    clocks_.join(thread.clock, thread.acquirable);
    thread.has_acquirable = false;
  }
  if (order == Order::seq_cst) {
    // Views only: such fences order atomics, but make no happens-before by themselves.
    Tick* view = clocks_.view(thread.clock);
    view[clocks_.seq_cst_lane()] = seq_cst_count_;
    clocks_.join_vector(view, fence_view_);
    clocks_.join_vector(fence_view_, view);
  }
  if (releases(order)) {
    clocks_.copy(thread.fenced, thread.clock);
    thread.has_fenced = true;
  }
  tick(thread);
}

void MemoryModel::stamp(const ThreadMemory& thread, Store& store) {
  order_of_stamps_ = hash_pair(order_of_stamps_, thread.lane);
  Tick& time = store.seen()[clocks_.seq_cst_lane()];
  if (store.older && time == never) time = ++seq_cst_count_;
}

void MemoryModel::catch_up(ThreadMemory& thread, const StoreHistory& history, Store& store) {
  // Where the store's time is not known, the present is safe.
  if (history.merged || has_forgotten_stores_) return drain(thread);
  if (!store.older || store.seen()[thread.lane] != never) return;
  const Tick stamp = store.seen()[clocks_.seq_cst_lane()];
  if (stamp == never) return drain(thread);
  Tick& time = clocks_.view(thread.clock)[clocks_.seq_cst_lane()];
  time = std::max(time, stamp);
}

void MemoryModel::join_until(Tick* clock, const ThreadMemory& writer, Tick time) const {
  const Tick happened = clock[writer.lane], viewed = clocks_.view(clock)[writer.lane];
  clocks_.join(clock, writer.clock);
  clock[writer.lane] = std::max(happened, time);
  clocks_.view(clock)[writer.lane] = std::max(viewed, time);
}

void MemoryModel::release_late(Store& store, const ThreadMemory& writer, Tick time) {
  if (!std::exchange(store.releases, true)) clocks_.clear(released(store));
  join_until(released(store), writer, time);
}

void MemoryModel::acquire_late(ThreadMemory& thread, const ThreadMemory& writer, Tick time) {
  drain(thread);
  join_until(thread.clock, writer, time);
}

// Whoever had seen the forgotten store is taken to have seen the next: that loses behaviours, and adds none.
void MemoryModel::trim(StoreHistory& history, const Store& written) {
  has_forgotten_stores_ = true;
  if (pool_.used() > crowded_pool) {
    for (; history.length > crowded_history && history.oldest != &written; --history.length) {
      Store& dropped = *std::exchange(history.oldest, history.oldest->newer);
      history.oldest->older = history.middle = nullptr;
      dropped.older = std::exchange(spare_, &dropped);
    }
    return;
  }
  if (!history.middle) {
    history.middle = history.oldest;
    for (std::uint32_t i = 0; i < longest_history / 2; ++i) history.middle = history.middle->newer;
  }
  Store& dropped = *history.middle->newer;
  Store& next = *dropped.newer;
  __builtin_prefetch(next.newer);
  __builtin_prefetch(next.newer->seen() + clocks_.width());
  clocks_.lower_vector(next.seen(), dropped.seen());
  next.glued = true;
  next.older = history.middle;
  history.middle->newer = &next;
  dropped.older = spare_;
  spare_ = &dropped;
  --history.length;
}

}  // namespace snag::sim
