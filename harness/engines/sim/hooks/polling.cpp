// poll, select and epoll.
#include "harness/sim/io/polling.hpp"

#include <fcntl.h>
#include <sys/select.h>

#include <cstring>

#include "harness/engines/sim/hooks/descriptors.hpp"
#include "harness/sim/io/signals.hpp"

namespace snag::sim {
namespace {

Nanoseconds after_milliseconds(int count) {
  return count < 0 ? no_deadline : execution.time.now() + Nanoseconds{count} * 1'000'000;
}

/// As ppoll and its kin, which unblock signals only while they wait.
template <class Wait>
int wait_with_mask(const sigset_t* mask, Wait wait) {
  if (!mask) return static_cast<int>(with_errno(as_cancellation_point(wait)));
  SignalSet during = 0;
  std::memcpy(&during, mask, sizeof during);
  take_turn_on_descriptors(*current, 0);
  const SignalSet before = execution.process.settings_of(current->id).blocked;
  const bool is_interrupted = pending_signals(*current) & ~during;
  set_signal_mask(*current, during);
  current->skips_next_step = true;  // Or a signal could come between the mask and the wait.
  const int result = is_interrupted ? -EINTR : as_cancellation_point(wait);
  set_signal_mask(*current, before);
  return static_cast<int>(with_errno(result));
}

int poll_until(pollfd* given, nfds_t count, Nanoseconds deadline, const sigset_t* mask, const void* caller) {
  snag_library_access(given, count * sizeof *given, false, caller);
  const std::span entries(given, count);
  const int result = wait_with_mask(
      mask, [&] { return poll_descriptors(*current, entries, deadline, "poll", any_site_of(caller)); });
  for (pollfd& entry : entries) snag_library_access(&entry.revents, sizeof entry.revents, true, caller);
  return result;
}

int select_until(int count, std::array<fd_set*, 3> sets, Nanoseconds deadline, const sigset_t* mask,
                 Site site) {
  constexpr std::array<short, 3> asked{POLLIN, POLLOUT, POLLPRI},
      answers{POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};
  if (count < 0) return errno = EINVAL, -1;
  std::vector<pollfd> entries;
  std::vector<std::size_t> set_of_entry;
  for (std::size_t set = 0; set < sets.size(); ++set) {
    for (int descriptor = 0; sets[set] && descriptor < std::min(count, FD_SETSIZE); ++descriptor) {
      if (FD_ISSET(descriptor, sets[set]))
        entries.push_back({descriptor, asked[set], 0}), set_of_entry.push_back(set);
    }
  }
  if (wait_with_mask(mask, [&] { return poll_descriptors(*current, entries, deadline, "select", site); }) < 0)
    return -1;
  if (std::ranges::any_of(entries, [](const pollfd& it) { return it.revents & POLLNVAL; }))
    return errno = EBADF, -1;
  int ready = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const bool is_ready = entries[i].revents & answers[set_of_entry[i]];
    if (!is_ready) FD_CLR(entries[i].fd, sets[set_of_entry[i]]);
    ready += is_ready;
  }
  return ready;
}

int wait_for_set(int set, epoll_event* events, int most, Nanoseconds deadline, const sigset_t* mask,
                 const void* caller) {
  if (most <= 0) return errno = EINVAL, -1;
  std::vector<epoll_event> found;
  const int result = wait_with_mask(mask, [&] {
    return wait_for_epoll({*current, set, any_site_of(caller)}, most, deadline, found);
  });
  snag_library_access(events, found.size() * sizeof *events, true, caller);
  std::ranges::copy(found, events);
  return result;
}

}  // namespace

extern "C" {

int poll(pollfd* entries, nfds_t count, int milliseconds) {
  if (!current) return SNAG_REAL(poll)(entries, count, milliseconds);
  return poll_until(entries, count, after_milliseconds(milliseconds), nullptr, SNAG_CALLER);
}
int ppoll(pollfd* entries, nfds_t count, const timespec* duration, const sigset_t* mask) {
  if (!current) return SNAG_REAL(ppoll)(entries, count, duration, mask);
  return poll_until(entries, count, deadline_after(duration), mask, SNAG_CALLER);
}

int select(int count, fd_set* reads, fd_set* writes, fd_set* errors, timeval* duration) {
  if (!current) return SNAG_REAL(select)(count, reads, writes, errors, duration);
  if (duration && (duration->tv_sec < 0 || duration->tv_usec < 0)) return errno = EINVAL, -1;
  const timespec exact = duration ? timespec{duration->tv_sec, duration->tv_usec * 1000} : timespec{};
  const Nanoseconds deadline = deadline_after(duration ? &exact : nullptr);
  const int result = select_until(count, {reads, writes, errors}, deadline, nullptr, SNAG_SITE);
  const Nanoseconds left = std::max<Nanoseconds>(deadline - execution.time.now(), 0);
  if (duration && deadline != no_deadline) *duration = {left / per_second, left % per_second / 1000};
  return result;
}
int pselect(int count, fd_set* reads, fd_set* writes, fd_set* errors, const timespec* duration,
            const sigset_t* mask) {
  if (!current) return SNAG_REAL(pselect)(count, reads, writes, errors, duration, mask);
  return select_until(count, {reads, writes, errors}, deadline_after(duration), mask, SNAG_SITE);
}

int epoll_create1(int flags) noexcept {
  if (!current) return SNAG_REAL(epoll_create1)(flags);
  if (flags & ~EPOLL_CLOEXEC) return errno = EINVAL, -1;
  return open_channel({.kind = Channel::Kind::epoll}, flags, SNAG_SITE);
}
int epoll_create(int size) noexcept {
  if (!current || size <= 0) return SNAG_REAL(epoll_create)(size);
  return open_channel({.kind = Channel::Kind::epoll}, 0, SNAG_SITE);
}
int epoll_ctl(int set, int operation, int target, epoll_event* event) noexcept {
  if (!is_virtual(set)) return SNAG_REAL(epoll_ctl)(set, operation, target, event);
  if (!is_virtual(target) && SNAG_REAL(fcntl)(target, F_GETFD) >= 0)
    not_modelled("epoll_ctl for a descriptor that leads outside the program");
  if (!event && operation != EPOLL_CTL_DEL) return errno = EFAULT, -1;
  return static_cast<int>(
      with_errno(control_epoll(SNAG_CALL_ON(set), operation, target, event ? *event : epoll_event{})));
}
int epoll_wait(int set, epoll_event* events, int most, int milliseconds) {
  if (!is_virtual(set)) return SNAG_REAL(epoll_wait)(set, events, most, milliseconds);
  return wait_for_set(set, events, most, after_milliseconds(milliseconds), nullptr, SNAG_CALLER);
}
int epoll_pwait(int set, epoll_event* events, int most, int milliseconds, const sigset_t* mask) {
  if (!is_virtual(set)) return SNAG_REAL(epoll_pwait)(set, events, most, milliseconds, mask);
  return wait_for_set(set, events, most, after_milliseconds(milliseconds), mask, SNAG_CALLER);
}
int epoll_pwait2(int set, epoll_event* events, int most, const timespec* duration, const sigset_t* mask) {
  if (!is_virtual(set)) return SNAG_REAL(epoll_pwait2)(set, events, most, duration, mask);
  return wait_for_set(set, events, most, deadline_after(duration), mask, SNAG_CALLER);
}
}

}  // namespace snag::sim
