// Pipes, socket pairs, eventfds and timerfds. Reading, writing and closing are in files.cpp.
#include "harness/engines/sim/hooks/descriptors.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <bit>
#include <climits>
#include <cstdarg>

#include "harness/platform/posix.hpp"

namespace snag::sim {
namespace {

constexpr int usual_flags = O_NONBLOCK | O_CLOEXEC;
constexpr std::size_t pipe_capacity = 65536, socket_capacity = 212992;

int failure(int error) { return errno = error, -1; }
Descriptors& descriptors() { return execution.process.descriptors; }
Channel& channel_at(int descriptor) { return descriptors()[descriptors().channel_of(descriptor)]; }

int open_pair(Channel one, Channel other, int flags, int* ends, const void* caller) {
  const int first = open_channel(std::move(one), flags, any_site_of(caller));
  const int second = open_channel(std::move(other), flags, any_site_of(caller));
  channel_at(first).peer = descriptors().channel_of(second);
  channel_at(second).peer = descriptors().channel_of(first);
  snag_library_access(ends, 2 * sizeof(int), true, caller);
  ends[0] = first, ends[1] = second;
  return 0;
}

int open_pipe(int* ends, int flags, const void* caller) {
  if (flags & ~usual_flags) not_modelled("pipe2 with O_DIRECT");
  return open_pair({.kind = Channel::Kind::pipe_reader, .capacity = pipe_capacity},
                   {.kind = Channel::Kind::pipe_writer, .capacity = pipe_capacity}, flags, ends, caller);
}

int duplicate_descriptor(int descriptor, int least, bool closes_on_exec) {
  const int copy = descriptors().duplicate(descriptors().channel_of(descriptor), least, closes_on_exec);
  execution.report_hidden(*current, address_of(&descriptors()), copy, true);
  return static_cast<int>(with_errno(copy));
}

int control_descriptor(int descriptor, int command, long argument) {
  Channel& channel = channel_at(descriptor);
  const bool is_pipe = channel.kind <= Channel::Kind::pipe_writer;
  switch (command) {
    case F_GETFL:
      return (channel.waits ? 0 : O_NONBLOCK) | (!is_pipe                                     ? O_RDWR
                                                 : channel.kind == Channel::Kind::pipe_reader ? O_RDONLY
                                                                                              : O_WRONLY);
    case F_SETFL:
      if (argument & (O_ASYNC | O_DIRECT)) not_modelled("fcntl for O_ASYNC or O_DIRECT");
      return channel.waits = !(argument & O_NONBLOCK), 0;
    case F_GETFD:
      return descriptors().closes_on_exec(descriptor) ? FD_CLOEXEC : 0;
    case F_SETFD:
      return descriptors().closes_on_exec(descriptor) = argument & FD_CLOEXEC, 0;
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
      return duplicate_descriptor(descriptor, static_cast<int>(argument), command == F_DUPFD_CLOEXEC);
    case F_SETPIPE_SZ:
      if (!is_pipe) return failure(EBADF);
      channel.capacity = std::bit_ceil<std::size_t>(std::max(static_cast<int>(argument), PIPE_BUF));
      if (channel.peer >= 0) descriptors()[channel.peer].capacity = channel.capacity;
      [[fallthrough]];
    case F_GETPIPE_SZ:
      return is_pipe ? static_cast<int>(channel.capacity) : failure(EBADF);
    default:
      not_modelled("fcntl with command " + std::to_string(command) + " on a pipe or the like");
  }
}

int use_timer(DescriptorCall call, const itimerspec* wanted, bool is_absolute, itimerspec* old) {
  std::optional<Nanoseconds> expiry;
  if (wanted) expiry = deadline_of(&wanted->it_value, 0);
  if (expiry == 0) expiry = no_deadline;
  const Nanoseconds interval = wanted ? deadline_of(&wanted->it_interval, 0) : 0;
  std::pair<Nanoseconds, Nanoseconds> before;
  if (const int error = set_timer(call, expiry, interval == no_deadline ? 0 : interval, is_absolute, before))
    return failure(-error);
  const auto [left, period] = before;
  if (old) *old = {{period / per_second, period % per_second}, {left / per_second, left % per_second}};
  return 0;
}

bool is_socket(int descriptor) { return channel_at(descriptor).is_socket() || (errno = ENOTSOCK, false); }

}  // namespace

int open_channel(Channel channel, int flags, Site site) {
  channel.waits = !(flags & O_NONBLOCK);
  const int descriptor = descriptors().add(std::move(channel), flags & O_CLOEXEC);
  if (descriptor < 0) execution.give_up("it has more than 768 pipes, eventfds and the like open at once");
  report_call(*current, site, "open " + name_of_descriptor(descriptors(), descriptor), descriptor, true);
  return descriptor;
}

extern "C" {

int pipe(int* ends) noexcept { return current ? open_pipe(ends, 0, SNAG_CALLER) : SNAG_REAL(pipe)(ends); }
int pipe2(int* ends, int flags) noexcept {
  return current ? open_pipe(ends, flags, SNAG_CALLER) : SNAG_REAL(pipe2)(ends, flags);
}

int socketpair(int domain, int type, int protocol, int* ends) noexcept {
  if (!current) return SNAG_REAL(socketpair)(domain, type, protocol, ends);
  const int style = type & ~usual_flags;
  if (domain != AF_UNIX) return failure(EOPNOTSUPP);
  if (style != SOCK_STREAM && style != SOCK_DGRAM && style != SOCK_SEQPACKET) return failure(EINVAL);
  const Channel end{.kind = style == SOCK_STREAM  ? Channel::Kind::stream
                            : style == SOCK_DGRAM ? Channel::Kind::datagrams
                                                  : Channel::Kind::packets,
                    .capacity = socket_capacity};
  return open_pair(end, end, type, ends, SNAG_CALLER);
}
// Threads that talk through the network are ordered by the kernel, unseen, and would look as if they raced.
int socket(int domain, int type, int protocol) noexcept {
  if (current) not_modelled("socket");
  return SNAG_REAL(socket)(domain, type, protocol);
}

int eventfd(unsigned count, int flags) noexcept {
  if (!current) return SNAG_REAL(eventfd)(count, flags);
  if (flags & ~(usual_flags | EFD_SEMAPHORE)) return failure(EINVAL);
  return open_channel({.is_semaphore = (flags & EFD_SEMAPHORE) != 0, .count = count}, flags, SNAG_SITE);
}
int eventfd_read(int descriptor, eventfd_t* value) {
  if (!is_virtual(descriptor)) return SNAG_REAL(eventfd_read)(descriptor, value);
  return receive(SNAG_CALL_ON(descriptor), value, sizeof *value) < 0 ? -1 : 0;
}
int eventfd_write(int descriptor, eventfd_t value) {
  if (!is_virtual(descriptor)) return SNAG_REAL(eventfd_write)(descriptor, value);
  return transmit(SNAG_CALL_ON(descriptor), &value, sizeof value) < 0 ? -1 : 0;
}

int timerfd_create(int clock, int flags) noexcept {
  if (!current) return SNAG_REAL(timerfd_create)(clock, flags);
  if ((flags & ~usual_flags) || (!posix::can_wait_by(clock) && clock != CLOCK_BOOTTIME))
    return failure(EINVAL);
  return open_channel({.kind = Channel::Kind::timer, .clock_offset = clock_offset(clock)}, flags, SNAG_SITE);
}
int timerfd_settime(int descriptor, int flags, const itimerspec* wanted, itimerspec* old) noexcept {
  if (!is_virtual(descriptor)) return SNAG_REAL(timerfd_settime)(descriptor, flags, wanted, old);
  if (!posix::is_duration(&wanted->it_value) || !posix::is_duration(&wanted->it_interval))
    return failure(EINVAL);
  return use_timer(SNAG_CALL_ON(descriptor), wanted, flags & TFD_TIMER_ABSTIME, old);
}
int timerfd_gettime(int descriptor, itimerspec* left) noexcept {
  return is_virtual(descriptor) ? use_timer(SNAG_CALL_ON(descriptor), nullptr, false, left)
                                : SNAG_REAL(timerfd_gettime)(descriptor, left);
}

ssize_t recvfrom(int descriptor, void* to, std::size_t size, int flags, sockaddr* from, socklen_t* length) {
  if (!is_virtual(descriptor)) return SNAG_REAL(recvfrom)(descriptor, to, size, flags, from, length);
  if (from) *length = 0;
  return is_socket(descriptor) ? receive(SNAG_CALL_ON(descriptor), to, size, flags) : -1;
}
ssize_t recv(int descriptor, void* to, std::size_t size, int flags) {
  if (!is_virtual(descriptor)) return SNAG_REAL(recv)(descriptor, to, size, flags);
  return is_socket(descriptor) ? receive(SNAG_CALL_ON(descriptor), to, size, flags) : -1;
}
ssize_t recvmsg(int descriptor, msghdr* message, int flags) {
  if (!is_virtual(descriptor)) return SNAG_REAL(recvmsg)(descriptor, message, flags);
  if (!is_socket(descriptor)) return -1;
  bool was_truncated = false;
  const long size = receive(SNAG_CALL_ON(descriptor), std::span(message->msg_iov, message->msg_iovlen), flags,
                            &was_truncated);
  message->msg_controllen = message->msg_namelen = 0;
  message->msg_flags = was_truncated ? MSG_TRUNC : 0;
  return size;
}
ssize_t sendto(int descriptor, const void* from, std::size_t size, int flags, const sockaddr* to,
               socklen_t length) {
  if (!is_virtual(descriptor)) return SNAG_REAL(sendto)(descriptor, from, size, flags, to, length);
  if (to) not_modelled("sendto with an address");
  return is_socket(descriptor) ? transmit(SNAG_CALL_ON(descriptor), from, size, flags) : -1;
}
ssize_t send(int descriptor, const void* from, std::size_t size, int flags) {
  if (!is_virtual(descriptor)) return SNAG_REAL(send)(descriptor, from, size, flags);
  return is_socket(descriptor) ? transmit(SNAG_CALL_ON(descriptor), from, size, flags) : -1;
}
ssize_t sendmsg(int descriptor, const msghdr* message, int flags) {
  if (!is_virtual(descriptor)) return SNAG_REAL(sendmsg)(descriptor, message, flags);
  if (message->msg_controllen > 0 || message->msg_name)
    not_modelled("sendmsg with an address or control data");
  return is_socket(descriptor)
             ? transmit(SNAG_CALL_ON(descriptor), std::span(message->msg_iov, message->msg_iovlen), flags)
             : -1;
}
int shutdown(int descriptor, int how) noexcept {
  return is_virtual(descriptor)
             ? static_cast<int>(with_errno(shut_down_socket(SNAG_CALL_ON(descriptor), how)))
             : SNAG_REAL(shutdown)(descriptor, how);
}

int dup(int descriptor) noexcept {
  return is_virtual(descriptor) ? duplicate_descriptor(descriptor, 0, false) : SNAG_REAL(dup)(descriptor);
}
int fcntl(int descriptor, int command, ...) {
  va_list list;
  va_start(list, command);
  const long argument = va_arg(list, long);
  va_end(list);
  return is_virtual(descriptor) ? control_descriptor(descriptor, command, argument)
                                : SNAG_REAL(fcntl)(descriptor, command, argument);
}
[[gnu::alias("fcntl")]] int fcntl64(int, int, ...);
int ioctl(int descriptor, unsigned long request, ...) noexcept {
  va_list list;
  va_start(list, request);
  int* argument = va_arg(list, int*);
  va_end(list);
  if (!is_virtual(descriptor)) return SNAG_REAL(ioctl)(descriptor, request, argument);
  if (request == FIONBIO) return channel_at(descriptor).waits = *argument == 0, 0;
  if (request != FIONREAD) not_modelled("ioctl on a pipe or the like, but for FIONBIO and FIONREAD");
  take_turn_on_descriptors(*current, SNAG_SITE);
  if (!is_virtual(descriptor)) return failure(EBADF);
  const Channel& channel = channel_at(descriptor);
  *argument = static_cast<int>(channel.kind == Channel::Kind::datagrams && !channel.message_sizes.empty()
                                   ? channel.message_sizes.front()
                                   : channel.input.size());
  if (*argument > 0) observe(*current, descriptors().channel_of(descriptor), POLLIN);
  report_call(*current, SNAG_SITE, "count the bytes in " + name_of_descriptor(descriptors(), descriptor),
              *argument, false);
  return 0;
}

// The kernel would say that the descriptor is bad. These take only integers and pointers.
#define SNAG_ONLY_ON_REAL(name, second)                                                             \
  long snag_descriptor_##name(long, long, long, long, long, long) __asm__(#name);                   \
  long snag_descriptor_##name(long a, long b, long c, long d, long e, long f) {                     \
    static const auto real = reinterpret_cast<decltype(&snag_descriptor_##name)>(find_real(#name)); \
    if (is_virtual(static_cast<int>(a)) || is_virtual(static_cast<int>(second)))                    \
      not_modelled(#name " on a pipe or the like");                                                 \
    return real(a, b, c, d, e, f);                                                                  \
  }
SNAG_ONLY_ON_REAL(dup2, b)
SNAG_ONLY_ON_REAL(dup3, b)
SNAG_ONLY_ON_REAL(fstat, a)
SNAG_ONLY_ON_REAL(fstat64, a)
SNAG_ONLY_ON_REAL(getsockname, a)
SNAG_ONLY_ON_REAL(getpeername, a)
SNAG_ONLY_ON_REAL(getsockopt, a)
SNAG_ONLY_ON_REAL(setsockopt, a)
SNAG_ONLY_ON_REAL(sendmmsg, a)
SNAG_ONLY_ON_REAL(recvmmsg, a)
SNAG_ONLY_ON_REAL(sendfile, a)
SNAG_ONLY_ON_REAL(splice, c)
SNAG_ONLY_ON_REAL(vmsplice, a)
SNAG_ONLY_ON_REAL(vdprintf, a)
SNAG_ONLY_ON_REAL(posix_spawn_file_actions_adddup2, b)

int dprintf(int descriptor, const char* format, ...) {
  va_list list;
  va_start(list, format);
  const int size = static_cast<int>(snag_descriptor_vdprintf(
      descriptor, static_cast<long>(address_of(format)), static_cast<long>(address_of(list)), 0, 0, 0));
  va_end(list);
  return size;
}
}

}  // namespace snag::sim
