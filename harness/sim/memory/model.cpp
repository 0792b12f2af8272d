#include "harness/sim/memory/model.hpp"

#include <algorithm>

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
    clocks_.copy(thread.clock, parent->clock);
    tick(*parent);
  } else {
    clocks_.clear(thread.clock);
  }
  thread.clock[lane] = std::max(thread.clock[lane], first_tick);
  tick(thread);
}

void MemoryModel::restart(StoreHistory& history, Word value, std::uint64_t tag) {
  if (history.merged && history.newest) {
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
  history = {.merged = history.merged};
}

void MemoryModel::merge(StoreHistory& into, StoreHistory& other) {
  into.merged = true;
  if (!into.newest) restart(into, 0, 0);
  Store& kept = *into.newest;
  kept.older = nullptr;
  into = {&kept, &kept, nullptr, 1, true};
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
  for (int lane = 0; lane < clocks_.width(); ++lane)
    next.seen()[lane] = std::min(next.seen()[lane], dropped.seen()[lane]);
  next.glued = true;
  next.older = history.middle;
  history.middle->newer = &next;
  dropped.older = spare_;
  spare_ = &dropped;
  --history.length;
}

}  // namespace snag::sim
