#include "harness/engines/common/annotations.hpp"

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/sync/annotations.hpp"

namespace snag::annotations {

using sim::current;

void release(Address address) {
  if (current) sim::release_through(*current, address);
}

void acquire(Address address) {
  if (current) sim::acquire_through(*current, address);
}

void ignore_accesses(int change) {
  if (current) sim::ignore_accesses(*current, change);
}

void allow_races(Range range) {
  if (current) sim::execution.process.benign.push_back(range);
}

}  // namespace snag::annotations
