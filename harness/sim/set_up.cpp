#include "harness/sim/set_up.hpp"

#include "harness/sim/machine.hpp"

namespace snag::sim {
namespace {

/// Whether it has state that a new Execution would lack.
bool must_go_on(Execution& execution) {
  const SearchOptions& options = execution.settings.options;
  const Thread& main = execution.threads[0];
  return !execution.machine.can_checkpoint() || execution.machine.start().prelude || options.leaks ||
         execution.initialised || !options.input.empty() || execution.scheduler.has_watchers() ||
         execution.time.has_read_often() || !execution.outcomes.empty() || execution.seeded_rand ||
         execution.shows_process_id || execution.has_x86_locations || execution.ignoring_threads > 0 ||
         execution.used_real_files || execution.suspected_hang ||
         !execution.process.descriptors.is_unused() || !main.caught.empty() || main.ignored_races > 0 ||
         main.detached || main.is_cancelled || main.is_signalled;
}

}  // namespace

SetUp measure_set_up(Execution& execution) {
  // Below this, changing between two checkpoints may cost more than it saves.
  constexpr std::uint64_t least_cost = 64, bytes_in_a_step = 1024;
  const Heap::Layout &now = execution.heap.layout(), &before = execution.machine.start().heap;
  const std::uint64_t steps = execution.scheduler.steps(),
                      bytes = now.low_top - before.low_top + before.high_bottom - now.high_bottom,
                      cost = steps + bytes / bytes_in_a_step;
  return cost < least_cost || must_go_on(execution) ? SetUp{} : SetUp{true, steps, cost};
}

bool is_worth_keeping(const Heap::Layout& before, const Heap::Layout& after) {
  // A block's capacity may be twice its size.
  constexpr std::size_t bytes_for_each_touched = 3, most_bytes = std::size_t{512} << 20;
  const Range large{after.high_bottom, before.high_bottom};
  return after.low_top - before.low_top + large.size() <= most_bytes &&
         (large.size() == 0 || bytes_for_each_touched * resident_bytes_in(large) >= large.size());
}

}  // namespace snag::sim
