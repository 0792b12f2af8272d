#include "harness/sim/io/polling.hpp"

#include <fmt/format.h>
#include <sys/syscall.h>

#include <cerrno>

namespace snag::sim {
namespace {

constexpr unsigned always_reported = POLLERR | POLLHUP;
constexpr unsigned of_room = POLLOUT | POLLWRNORM;

unsigned events_with_sets(Execution& execution, int channel);

unsigned due_events(Execution& execution, const Channel::Interest& interest) {
  if (interest.is_spent) return 0;
  const unsigned events = events_with_sets(execution, interest.channel) & (interest.events | always_reported);
  const Channel& it = execution.process.descriptors[interest.channel];
  const bool has_edge = ((events & ~of_room) && it.inputs != interest.inputs_seen) ||
                        ((events & of_room) && it.rooms != interest.rooms_seen);
  return !(interest.events & EPOLLET) || has_edge ? events : 0;
}

unsigned events_with_sets(Execution& execution, int channel) {
  for (const Channel::Interest& interest : execution.process.descriptors[channel].interests) {
    if (due_events(execution, interest) != 0) return POLLIN | POLLRDNORM;
  }
  return events_of(execution, channel);
}

/// The channel, and all that it watches.
void add_with_members(Descriptors& table, int channel, std::vector<int>& channels) {
  channels.push_back(channel);
  for (const Channel::Interest& interest : table[channel].interests)
    add_with_members(table, interest.channel, channels);
}

std::string list_of(Descriptors& table, const std::vector<int>& descriptors) {
  constexpr std::size_t most_named = 4;
  std::vector<std::string> names;
  for (const int descriptor : descriptors) {
    if (names.size() < most_named) names.push_back(name_of_descriptor(table, descriptor));
  }
  if (descriptors.size() > most_named)
    names.push_back(fmt::format("{} more", descriptors.size() - most_named));
  return names.empty() ? "nothing" : fmt::format("{}", fmt::join(names, ", "));
}

/// Returns how many are ready.
int look_at(Thread& thread, std::span<pollfd> entries) {
  Execution& execution = *thread.execution;
  int ready = 0;
  for (pollfd& entry : entries) {
    entry.revents = 0;
    if (const int channel = execution.process.descriptors.channel_of(entry.fd); channel >= 0) {
      entry.revents =
          static_cast<short>(events_with_sets(execution, channel) & (entry.events | always_reported));
      observe(thread, channel, entry.revents);
    } else if (entry.fd >= 0) {
      cpu::system_call(SYS_poll, {static_cast<long>(address_of(&entry)), 1, 0});
    }
    ready += entry.revents != 0;
  }
  return ready;
}

void collect(Thread& thread, int set, std::size_t most, std::vector<epoll_event>& found) {
  Execution& execution = *thread.execution;
  Descriptors& table = execution.process.descriptors;
  std::vector<Channel::Interest> waiting, reported;
  for (Channel::Interest interest : table[set].interests) {
    const unsigned events = found.size() < most ? due_events(execution, interest) : 0;
    if (events != 0) {
      found.push_back({events, {.u64 = interest.data}});
      observe(thread, interest.channel, events);
      interest.inputs_seen = table[interest.channel].inputs;
      interest.rooms_seen = table[interest.channel].rooms;
      interest.is_spent = interest.events & EPOLLONESHOT;
    }
    (events != 0 ? reported : waiting).push_back(interest);
  }
  // As in Linux, those that were reported go to the back, so that none starves.
  waiting.insert(waiting.end(), reported.begin(), reported.end());
  table[set].interests = std::move(waiting);
  if (!found.empty()) observe(thread, set, POLLIN);
}

int change_interest(DescriptorCall call, int operation, int target, epoll_event event) {
  Descriptors& table = call.table();
  const int set = table.channel_of(call.descriptor), channel = table.channel_of(target);
  if (set < 0 || channel < 0) return -EBADF;
  if (table[set].kind != Channel::Kind::epoll || set == channel) return -EINVAL;
  std::vector<Channel::Interest>& interests = table[set].interests;
  const auto known = std::ranges::find_if(
      interests, [&](const auto& it) { return it.descriptor == target && it.channel == channel; });
  const Channel::Interest interest{target, channel, event.events, event.data.u64};
  if (operation == EPOLL_CTL_ADD) {
    if (known != interests.end()) return -EEXIST;
    std::vector<int> members;
    add_with_members(table, channel, members);
    if (std::ranges::count(members, set) > 0) return -ELOOP;
    interests.push_back(interest);
  } else if (operation != EPOLL_CTL_MOD && operation != EPOLL_CTL_DEL) {
    return -EINVAL;
  } else if (known == interests.end()) {
    return -ENOENT;
  } else if (operation == EPOLL_CTL_MOD) {
    *known = interest;
  } else {
    interests.erase(known);
  }
  announce(call.thread, set, POLLIN);
  return 0;
}

}  // namespace

int poll_descriptors(Thread& thread, std::span<pollfd> entries, Nanoseconds deadline, const char* name,
                     Site site) {
  Execution& execution = *thread.execution;
  Descriptors& table = execution.process.descriptors;
  take_turn_on_descriptors(thread, site);
  int result = 0;
  while (result == 0 && (result = look_at(thread, entries)) == 0 && deadline > execution.time.now()) {
    std::vector<int> descriptors, channels;
    for (const pollfd& entry : entries) {
      if (entry.fd < 0) continue;
      if (!table.has(entry.fd)) {
        execution.give_up(
            fmt::format("it waits in {} for descriptor {}, which leads outside the program; try "
                        "--engine tsan or native",
                        name, entry.fd));
      }
      descriptors.push_back(entry.fd);
      add_with_members(table, table.channel_of(entry.fd), channels);
    }
    result = wait_for_channels(thread, fmt::format("{} for {}", name, list_of(table, descriptors)), channels,
                               deadline);
  }
  report_call(thread, site, name, result, false);
  return result;
}

int control_epoll(DescriptorCall call, int operation, int target, epoll_event event) {
  take_turn_on_descriptors(call.thread, call.site);
  const int result = change_interest(call, operation, target, event);
  const char* verb = operation == EPOLL_CTL_ADD   ? "watch"
                     : operation == EPOLL_CTL_MOD ? "re-arm"
                                                  : "stop watching";
  report_call(call.thread, call.site, fmt::format("{} {}", verb, name_of_descriptor(call.table(), target)),
              result, result == 0);
  return result;
}

int wait_for_epoll(DescriptorCall call, std::size_t most, Nanoseconds deadline,
                   std::vector<epoll_event>& found) {
  Descriptors& table = call.table();
  take_turn_on_descriptors(call.thread, call.site);
  const int set = table.channel_of(call.descriptor);
  int result = set < 0 ? -EBADF : table[set].kind != Channel::Kind::epoll ? -EINVAL : 0;
  while (result == 0) {
    collect(call.thread, set, most, found);
    result = static_cast<int>(found.size());
    if (result > 0 || deadline <= call.execution().time.now()) break;
    std::vector<int> descriptors, channels;
    for (const Channel::Interest& interest : table[set].interests) descriptors.push_back(interest.descriptor);
    std::ranges::sort(descriptors);
    add_with_members(table, set, channels);
    result =
        wait_for_channels(call.thread, "epoll_wait for " + list_of(table, descriptors), channels, deadline);
  }
  report_call(call.thread, call.site, "epoll_wait", result, result > 0);
  return result;
}

}  // namespace snag::sim
