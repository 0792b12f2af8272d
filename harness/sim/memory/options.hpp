// The stores that an atomic operation may read or follow, when seq_cst need not be the order of execution.
#pragma once

#include "harness/sim/memory/seq_cst_order.hpp"

namespace snag::sim {

struct Comparison {
  Word expected = 0;
  Order failure = Order::relaxed;
};

struct Intent {
  Order order = Order::relaxed;
  bool reads = false, writes = false;
  const Comparison* comparison = nullptr;  ///< It then writes only if it reads the expected value.

  [[nodiscard]] SeqCstOrder::Option at(const StoreHistory& history, Store& store) const {
    if (comparison && store.value != comparison->expected)
      return {history, store, comparison->failure, true, false};
    return {history, store, order, reads, writes};
  }
};

/// Calls `visit(store)` for each, from the newest, which is always one. `seq_cst_order` is null if no
/// operation is seq_cst.
template <class Visit>
void for_each_option(const MemoryModel& model, const SeqCstOrder* seq_cst_order, const ThreadMemory& thread,
                     const StoreHistory& history, const Intent& intent, Visit visit) {
  model.for_each_readable(thread, history, Order::relaxed, [&](Store& store) {
    const SeqCstOrder::Option option = intent.at(history, store);
    if ((!option.writes || MemoryModel::can_follow(store)) &&
        (!seq_cst_order || seq_cst_order->allows(thread, option)))
      visit(store);
    return true;
  });
}

}  // namespace snag::sim
