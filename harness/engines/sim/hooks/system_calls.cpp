// System calls that are made by number, through syscall() or the instruction itself.
#include <fmt/format.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdarg>
#include <map>

#include "harness/engines/sim/files.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/engines/sim/library_calls.hpp"
#include "harness/sim/sync/futex.hpp"
#include "harness/sim/sync/process_barrier.hpp"

namespace snag::sim {
namespace {

long futex(const SystemCallArguments& arguments, const void* caller) {
  for (const auto& [path, code] : machine.image.unseen_libraries) {
    if (!code.contains(address_of(caller))) continue;
    execution.give_up(fmt::format(
        "{} waits on a futex, and its atomics have no hooks; link it in the usual way", file_name_in(path)));
  }
  const Use use{*current, static_cast<Address>(arguments[0]), any_site_of(caller)};
  const posix::FutexCall call{use.address, static_cast<int>(arguments[1]),
                              reinterpret_cast<const timespec*>(arguments[3]),
                              static_cast<std::uint32_t>(arguments[5])};
  if (const int error = call.error()) return -error;
  const FutexChannel channel{call.bits(), call.is_shared()};
  const auto value = static_cast<int>(arguments[2]);
  switch (call.command()) {
    case FUTEX_WAIT:
      return -wait_on_futex(use, value, deadline_after(call.time), channel);
    case FUTEX_WAIT_BITSET:
      return -wait_on_futex(
          use, value,
          deadline_at(call.operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, call.time),
          channel);
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
      return wake_futex(use, std::max(value, 1), channel);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
      if (value < 0 || static_cast<int>(arguments[3]) < 0) return -EINVAL;
      return requeue_futex(use, call.command() == FUTEX_CMP_REQUEUE ? &call.last_argument : nullptr, value,
                           static_cast<int>(arguments[3]), arguments[4], channel);
    default:
      not_modelled(fmt::format("futex operation {}", call.command()));
  }
}

long membarrier(int command, const void* caller) {
  constexpr int barriers =
      MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_GLOBAL_EXPEDITED | MEMBARRIER_CMD_PRIVATE_EXPEDITED;
  constexpr int registrations =
      MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED | MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED;
  if (command == MEMBARRIER_CMD_QUERY) return barriers | registrations;
  if (!std::has_single_bit(static_cast<unsigned>(command)) || !(command & (barriers | registrations)))
    return -EINVAL;
  bool& is_registered = execution.process.may_use_private_barrier;
  is_registered |= command == MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED;
  if (command == MEMBARRIER_CMD_PRIVATE_EXPEDITED && !is_registered) return -EPERM;
  if (command & barriers) fence_every_thread(*current, any_site_of(caller));
  return 0;
}

/// The C library's function for a call that is modelled there, if it takes the same arguments.
const char* function_for(long number) {
  switch (number) {
#define SNAG_SAME_AS_FUNCTION(name) \
  case SYS_##name:                  \
    return #name;
    SNAG_SAME_AS_FUNCTION(gettid)
    SNAG_SAME_AS_FUNCTION(sched_yield)
    SNAG_SAME_AS_FUNCTION(clock_gettime)
    SNAG_SAME_AS_FUNCTION(nanosleep)
    SNAG_SAME_AS_FUNCTION(tgkill)
    SNAG_SAME_AS_FUNCTION(kill)
    SNAG_SAME_AS_FUNCTION(mmap)
    SNAG_SAME_AS_FUNCTION(munmap)
    SNAG_SAME_AS_FUNCTION(mprotect)
    SNAG_SAME_AS_FUNCTION(getrandom)
    SNAG_SAME_AS_FUNCTION(pipe2)
    SNAG_SAME_AS_FUNCTION(poll)
    SNAG_SAME_AS_FUNCTION(epoll_create1)
    SNAG_SAME_AS_FUNCTION(epoll_ctl)
    SNAG_SAME_AS_FUNCTION(epoll_wait)
    SNAG_SAME_AS_FUNCTION(timerfd_create)
    SNAG_SAME_AS_FUNCTION(timerfd_settime)
    case SYS_eventfd2:
      return "eventfd";
    default:
      return nullptr;
  }
}

long through_function(const char* name, long number, const SystemCallArguments& arguments) {
  using Function = long (*)(long, long, long, long, long, long);
  static std::map<long, Function> functions;
  Function& function = functions[number];
  if (!function) {
    const Unwatched unwatched(snag_hook_state);
    function = reinterpret_cast<Function>(hook_named(name));
  }
  const int error = errno;
  long result = std::apply(function, arguments);
  if (number != SYS_mmap && number != SYS_getrandom) result = static_cast<int>(result);
  if (result == -1) result = -errno;
  errno = error;
  return result;
}

std::optional<long> model_of(long number, const SystemCallArguments& arguments, const void* caller) {
  if (number == SYS_futex) return futex(arguments, caller);
  if (number == SYS_membarrier) return membarrier(static_cast<int>(arguments[0]), caller);
  if (number == SYS_rseq) not_modelled("rseq");
  if (number == SYS_getpid && !execution.shows_process_id.emplace(execution.shows_process_id.value_or(true)))
    not_modelled("syscall(SYS_getpid) after gettid");
  if (is_runtime_code(address_of(caller))) return std::nullopt;
  if (const char* name = function_for(number)) return through_function(name, number, arguments);
  if (!execution.process.descriptors.has(static_cast<int>(arguments[0]))) return std::nullopt;
  const char* name = number == SYS_read    ? "read"
                     : number == SYS_write ? "write"
                     : number == SYS_close ? "close"
                                           : nullptr;
  return name ? std::optional(through_function(name, number, arguments)) : std::nullopt;
}

}  // namespace

long system_call(long number, const SystemCallArguments& arguments, const void* caller) {
  std::optional<long> modelled = current ? model_of(number, arguments, caller) : std::nullopt;
  if (!modelled) modelled = call_private_files(number, arguments);
  return modelled ? *modelled : cpu::system_call(number, arguments);
}

extern "C" long syscall(long number, ...) noexcept {
  SystemCallArguments arguments{};
  va_list list;
  va_start(list, number);
  for (long& argument : arguments) argument = va_arg(list, long);
  va_end(list);
  return with_errno(system_call(number, arguments, SNAG_CALLER));
}

}  // namespace snag::sim
