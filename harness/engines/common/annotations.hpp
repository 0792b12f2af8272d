// What ThreadSanitizer's annotations ask of an engine. Outside an execution these do nothing.
#pragma once

#include "harness/platform/address_space.hpp"

namespace snag::annotations {

void release(Address address);
void acquire(Address address);
/// While the calling thread's sum is above zero, its plain accesses race with nothing.
void ignore_accesses(int change);
void allow_races(Range range);

}  // namespace snag::annotations
