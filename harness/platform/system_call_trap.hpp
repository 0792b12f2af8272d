// Takes over system calls, or hears of them first, with no privilege or namespace.
#pragma once

#include <array>
#include <span>

#include "harness/platform/address_space.hpp"

namespace snag {

using SystemCallArguments = std::array<long, 6>;
/// Returns what the kernel would: a negative errno on failure.
using SystemCallHandler = long (*)(long number, const SystemCallArguments& arguments);

/// From now on, these calls go to the handler if they are made from `code`. It cannot be undone. False if the
/// kernel has no seccomp filters.
bool trap_system_calls(std::span<const long> numbers, Range code, SystemCallHandler handler);

/// Hears of a call before it is made. False ends the watch.
using SystemCallWatcher = bool (*)(long number, const SystemCallArguments& arguments);

/// It needs Linux 5.11.
bool can_watch_system_calls();
/// Every call of this thread goes to the watcher, or with null to none. Changing it makes no system call.
void watch_system_calls(SystemCallWatcher watcher);
/// Null once the watch has ended.
SystemCallWatcher system_call_watcher();

class UnwatchedSystemCalls {
 public:
  UnwatchedSystemCalls() { watch_system_calls(nullptr); }
  UnwatchedSystemCalls(const UnwatchedSystemCalls&) = delete;
  UnwatchedSystemCalls& operator=(const UnwatchedSystemCalls&) = delete;
  ~UnwatchedSystemCalls() { watch_system_calls(watcher_); }

 private:
  SystemCallWatcher watcher_ = system_call_watcher();
};

}  // namespace snag
