// Waiting for any of several descriptors. Results are the kernel's: a negative errno on failure.
#pragma once

#include <poll.h>
#include <sys/epoll.h>

#include "harness/sim/io/channels.hpp"

namespace snag::sim {

/// Real descriptors may be among them, if the call need not wait. `name` is the function's.
int poll_descriptors(Thread& thread, std::span<pollfd> entries, Nanoseconds deadline, const char* name,
                     Site site);

int control_epoll(DescriptorCall call, int operation, int target, epoll_event event);
int wait_for_epoll(DescriptorCall call, std::size_t most, Nanoseconds deadline,
                   std::vector<epoll_event>& found);

}  // namespace snag::sim
