#include "harness/sim/memory/pending.hpp"

#include <cstring>

#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {

PendingRead list_options(Thread& thread, bool is_weak, std::vector<Readable>& options) {
  Execution& execution = *thread.execution;
  const Step& step = thread.next;
  options.clear();
  Cell& cell = execution.shadow.cell(step.object);
  const bool is_live = execution.shadow.is_live(cell);
  const StoreHistory* history = nullptr;
  if (is_live) {
    for_each_atomic(execution.pool, cell, [&](const Atomic& atomic) {
      if (atomic.address == step.object && atomic.size == step.size) history = atomic.history;
    });
  }
  if (history && history->merged) return PendingRead::unknown;

  if (!history || !history->newest) {
    if (step.size > sizeof(std::uint64_t) || !std::has_single_bit(step.size)) return PendingRead::unknown;
    std::memcpy(&options.emplace_back().value, &at<char>(step.object), step.size);
  } else if (!is_weak) {
    options.push_back({history->newest->value, history->newest->tag});
  } else {
    const bool updates = step.kind == Step::Kind::update;
    const Intent intent{step.order, true, updates,
                        updates && thread.comparison ? &*thread.comparison : nullptr};
    for_each_option(execution.model, execution.seq_cst_order.get(), thread.memory, *history, intent,
                    [&](const Store& store) {
                      options.push_back({store.value, store.tag});
                    });
  }
  bool may_race = execution.heap.is_freed(step.object);
  if (is_live) {
    const std::size_t size = std::min<std::size_t>(step.size, 8 - step.object % 8);
    execution.shadow.check(cell, thread.memory.clock, byte_mask(step.object, size), false,
                           [&](Access) { may_race = true; });
  }
  return may_race ? PendingRead::may_race : PendingRead::listed;
}

}  // namespace snag::sim
