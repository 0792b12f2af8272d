// What the hooks of files and of the simulator's own descriptors share.
#pragma once

#include "harness/engines/sim/hooks/cancellation.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/io/channels.hpp"

#define SNAG_CALL_ON(descriptor) (DescriptorCall{*current, descriptor, SNAG_SITE})

namespace snag::sim {

inline bool is_virtual(int descriptor) { return current && execution.process.descriptors.has(descriptor); }

inline long receive(DescriptorCall call, std::span<const iovec> parts, int flags = 0,
                    bool* was_truncated = nullptr) {
  return with_errno(as_cancellation_point([&] { return read_channel(call, parts, flags, was_truncated); }));
}
inline long receive(DescriptorCall call, void* to, std::size_t size, int flags = 0) {
  const iovec part{to, size};
  return receive(call, std::span(&part, 1), flags);
}
inline long transmit(DescriptorCall call, std::span<const iovec> parts, int flags = 0) {
  return with_errno(as_cancellation_point([&] { return write_channel(call, parts, flags); }));
}
inline long transmit(DescriptorCall call, const void* from, std::size_t size, int flags = 0) {
  const iovec part{const_cast<void*>(from), size};
  return transmit(call, std::span(&part, 1), flags);
}

/// Returns its descriptor. `flags` may have O_NONBLOCK and O_CLOEXEC.
int open_channel(Channel channel, int flags, Site site);

}  // namespace snag::sim
