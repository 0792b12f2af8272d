// libstdc++ counts the owners of an exception or a locale with atomics that have no hooks. These give the
// order that those do.
#include <algorithm>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/memory/stacks.hpp"
#include "harness/sim/sync/annotations.hpp"
#include "harness/worker/frameworks/framework.hpp"

namespace snag::sim {

/// The last owner may let go inside libstdc++.
static void destroy_exception(void* exception) {
  std::vector<Cleanup>& alive = execution.process.exceptions;
  const auto found = std::ranges::find(alive, exception, &Cleanup::argument);
  if (found == alive.end()) return;
  const auto destroy = found->function;
  alive.erase(found);
  snag_exception_released(exception);
  destroy(exception);
}

extern "C" {

ExceptionDestructor snag_exception_made(void* exception, ExceptionDestructor destroy) {
  if (!current || !destroy) return destroy;
  execution.process.exceptions.push_back({destroy, exception});
  return destroy_exception;
}

/// One owner lets go.
void snag_exception_released(const void* exception) {
  const Heap::Block* block = current && heap_range.contains(address_of(exception))
                                 ? execution.heap.block_at(address_of(exception))
                                 : nullptr;
  if (!block) return;
  const Address address = block->address;
  acquire_through(*current, address);
  release_through(*current, address);
}
/// A test framework catches it, so nothing else would show where it came from.
void snag_exception_thrown() {
  if (current && linked_framework())
    execution.report(*current,
                     [] { return trace::Event{.kind = trace::Kind::sync, .name = "throw an exception"}; });
}
void snag_catch_began(const void* exception, const void* stack_pointer, const void* caller) {
  if (!current) return;
  current->caught.push_back(address_of(exception));
  // The frames that were unwound did not return.
  current->marks->dead_below = address_of(stack_pointer);
  if (current->marks->shared_floor < address_of(stack_pointer))
    leave_frames_below(*current, address_of(stack_pointer), site_of(caller));
}
/// The last owner of a locale deletes its facets. One name stands for all locales, since they share those.
void snag_facet_installed() {
  if (current) execution.process.has_own_facets = true;
}
void snag_locale_released(bool is_last_owner) {
  if (!current || !execution.process.has_own_facets) return;
  const Address name = address_of(&execution.process.has_own_facets);
  is_last_owner ? acquire_through(*current, name) : release_through(*current, name);
}
void snag_catch_ends() {
  if (!current || current->caught.empty()) return;
  snag_exception_released(&at<char>(current->caught.back()));
  current->caught.pop_back();
}
}

}  // namespace snag::sim
