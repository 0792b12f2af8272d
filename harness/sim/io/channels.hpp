// Reading, writing and closing the simulator's own descriptors. Results are the kernel's: a negative errno on
// failure.
//
// A write happens before the read or the poll that sees it, and a read before the write that it made room
// for.
#pragma once

#include <sys/uio.h>

#include <span>

#include "harness/sim/execution.hpp"

namespace snag::sim {

/// A thread's call on a descriptor.
struct DescriptorCall {
  Thread& thread;
  int descriptor;
  Site site;

  [[nodiscard]] Execution& execution() const { return *thread.execution; }
  [[nodiscard]] Descriptors& table() const { return execution().process.descriptors; }
};

/// `flags` are those of recv() and send().
long read_channel(DescriptorCall call, std::span<const iovec> parts, int flags,
                  bool* was_truncated = nullptr);
long write_channel(DescriptorCall call, std::span<const iovec> parts, int flags);
int close_channel(DescriptorCall call);
int shut_down_socket(DescriptorCall call, int how);
/// With no `expiry`, only reads the timer. Gives the time that was left, and the interval.
int set_timer(DescriptorCall call, std::optional<Nanoseconds> expiry, Nanoseconds interval, bool is_absolute,
              std::pair<Nanoseconds, Nanoseconds>& old);

// What polling.hpp shares with these.

/// Every operation on a descriptor is a step on one object, so that none is taken to commute with another.
void take_turn_on_descriptors(Thread& thread, Site site);
/// The poll() events that it has now, but for an epoll set's.
unsigned events_of(Execution& execution, int channel);
/// After a change that may end a wait. `events` says which: POLLIN, POLLOUT or both.
void announce(Thread& thread, int channel, unsigned events);
/// Orders the thread after whatever caused these events.
void observe(Thread& thread, int channel, unsigned events);
/// Until one of the channels changes, or the deadline or a timer among them is due. Returns 0 or -EINTR.
int wait_for_channels(Thread& thread, const std::string& name, std::span<const int> channels,
                      Nanoseconds deadline);
/// "pipe 256"
std::string name_of_descriptor(Descriptors& table, int descriptor);
/// Ends a call, which is a step of a spin if it changed nothing.
void report_call(Thread& thread, Site site, const std::string& words, long result, bool has_effect);

}  // namespace snag::sim
