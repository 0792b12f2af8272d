#include "harness/sim/io/channels.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <climits>
#include <cstring>

#include "harness/sim/io/signals.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/memory/accesses.hpp"
#include "harness/sim/sync/annotations.hpp"

namespace snag::sim {
namespace {

using enum Channel::Kind;
constexpr std::uint64_t largest_count = UINT64_MAX - 1;

/// Addresses to wait on and to order through.
struct Anchor {
  char input, room;
};
std::array<Anchor, Descriptors::limit> anchors;
char all_descriptors;

std::size_t size_of(std::span<const iovec> parts) {
  std::size_t size = 0;
  for (const iovec& part : parts) size += part.iov_len;
  return size;
}

/// Calls `copy(address, size, offset)` for the first `size` bytes, as accesses by the caller.
template <class Copy>
void transfer(DescriptorCall call, std::span<const iovec> parts, std::size_t size, bool writes, Copy copy) {
  std::size_t offset = 0;
  for (const iovec& part : parts) {
    const std::size_t length = std::min(part.iov_len, size - offset);
    if (length == 0) continue;
    general_access(call.thread, address_of(part.iov_base), length, writes,
                   call.site != 0 ? &at<char>(call_at(call.site) + 1) : nullptr);
    copy(part.iov_base, length, std::exchange(offset, offset + length));
  }
}

void expire(Channel& channel, Nanoseconds now) {
  if (channel.expiry > now) return;
  const Nanoseconds times = channel.interval > 0 ? (now - channel.expiry) / channel.interval + 1 : 1;
  channel.inputs += channel.count == 0;
  channel.count += times;
  channel.expiry = channel.interval > 0 ? channel.expiry + times * channel.interval : no_deadline;
}

std::size_t room_in(const Channel& channel) {
  return channel.capacity - std::min(channel.capacity, channel.input.size());
}

/// As in Linux, a thread that is waiting for a closed end is not woken, and keeps it open.
void hang_up_if_unused(Thread& thread, int channel) {
  Descriptors& table = thread.execution->process.descriptors;
  if (table[channel].descriptors > 0 || table[channel].peer < 0 || table.is_held(channel)) return;
  const int peer = std::exchange(table[channel].peer, -1);
  table[peer].peer = -1;
  if (table[peer].kind != datagrams) table[peer].input_has_ended = table[peer].output_has_ended = true;
  announce(thread, peer, POLLIN | POLLOUT);
}

/// Returns 0 once `is_ready()`, or else why the call fails.
template <class Ready>
int wait_until(DescriptorCall call, int channel, const char* verb, bool may_wait, Ready is_ready) {
  const std::string name = fmt::format("{} {}", verb, name_of_descriptor(call.table(), call.descriptor));
  while (!is_ready()) {
    if (!may_wait) return -EAGAIN;
    const int error = wait_for_channels(call.thread, name, {&channel, 1}, no_deadline);
    if (error != 0 && call.thread.interruption != Interruption::restartable) return error;
  }
  return 0;
}

/// Takes a turn, and then does `act(channel)` unless the descriptor has been closed meanwhile.
template <class Act>
long on_channel(DescriptorCall call, const char* verb, Act act) {
  take_turn_on_descriptors(call.thread, call.site);
  const int channel = call.table().channel_of(call.descriptor);
  const std::string words = fmt::format("{} {}", verb, name_of_descriptor(call.table(), call.descriptor));
  long result = -EBADF;
  if (channel >= 0) {
    call.table().hold(channel, 1);
    result = act(channel);
    call.table().hold(channel, -1);
    hang_up_if_unused(call.thread, channel);
  }
  report_call(call.thread, call.site, words, result, result >= 0);
  return result;
}

std::string take_input(Channel& channel, std::size_t wanted, bool only_peeks, std::size_t& whole) {
  if (channel.kind == event || channel.kind == timer) {
    const std::uint64_t taken = channel.is_semaphore ? 1 : channel.count;
    channel.count -= taken;
    return {reinterpret_cast<const char*>(&taken), whole = sizeof taken};
  }
  whole =
      channel.message_sizes.empty() ? std::min(wanted, channel.input.size()) : channel.message_sizes.front();
  std::string bytes = channel.input.substr(0, std::min(wanted, whole));
  if (only_peeks) return bytes;
  channel.input.erase(0, whole);
  if (!channel.message_sizes.empty()) channel.message_sizes.pop_front();
  return bytes;
}

long add_to_event(DescriptorCall call, int channel, const std::string& bytes) {
  Descriptors& table = call.table();
  std::uint64_t amount = 0;
  if (bytes.size() < sizeof amount) return -EINVAL;
  std::memcpy(&amount, bytes.data(), sizeof amount);
  if (amount > largest_count) return -EINVAL;
  const auto fits = [&] { return amount <= largest_count - table[channel].count; };
  if (const int error = wait_until(call, channel, "a write to", table[channel].waits, fits)) return error;
  table[channel].count += amount;
  announce(call.thread, channel, POLLIN);
  return sizeof amount;
}

long send_bytes(DescriptorCall call, int channel, const std::string& bytes, int flags) {
  Descriptors& table = call.table();
  const auto is_broken = [&] { return table[channel].peer < 0 || table[channel].output_has_ended; };
  const bool keeps_messages = table[channel].keeps_messages();
  const bool is_atomic = keeps_messages || (table[channel].kind == pipe_writer && bytes.size() <= PIPE_BUF);
  if (bytes.empty() && table[channel].kind == pipe_writer) return 0;
  if (keeps_messages && bytes.size() > table[channel].capacity) return -EMSGSIZE;
  const std::size_t least = is_atomic ? bytes.size() : std::min<std::size_t>(bytes.size(), 1);
  const auto can_go_on = [&] { return is_broken() || room_in(table[table[channel].peer]) >= least; };
  std::size_t sent = 0;
  do {
    const bool had_room = can_go_on();
    int error =
        wait_until(call, channel, "a write to", table[channel].waits && !(flags & MSG_DONTWAIT), can_go_on);
    if (!had_room) observe(call.thread, channel, POLLOUT);
    if (error == 0 && is_broken()) {
      observe(call.thread, channel, POLLOUT);
      error = table[channel].kind == datagrams && table[channel].peer < 0 ? -ECONNREFUSED : -EPIPE;
      if (!keeps_messages && !(flags & MSG_NOSIGNAL))
        send_signal(call.thread, &call.thread, {SIGPIPE, SI_USER, {}}, call.site);
    }
    if (error != 0) return sent > 0 ? static_cast<long>(sent) : error;
    Channel& receiver = table[table[channel].peer];
    const std::size_t length = std::min(room_in(receiver), bytes.size() - sent);
    receiver.input.append(bytes, std::exchange(sent, sent + length), length);
    if (keeps_messages) receiver.message_sizes.push_back(length);
    announce(call.thread, table[channel].peer, POLLIN);
  } while (sent < bytes.size());
  return static_cast<long>(sent);
}

}  // namespace

void take_turn_on_descriptors(Thread& thread, Site site) {
  thread.execution->scheduler.step(thread, Step::on_primitive(address_of(&all_descriptors), site));
}

unsigned events_of(Execution& execution, int channel) {
  Descriptors& table = execution.process.descriptors;
  Channel& it = table[channel];
  expire(it, execution.time.now());
  const bool has_input = !it.input.empty() || !it.message_sizes.empty() || it.count > 0;
  unsigned events = has_input ? POLLIN : 0;
  if (it.kind == event && it.count < largest_count) events |= POLLOUT;
  if (it.kind == pipe_reader && it.peer < 0) events |= POLLHUP;
  if (it.kind == pipe_writer && it.peer < 0) events |= POLLERR;
  if ((it.kind == pipe_writer || it.is_socket()) && (it.peer < 0 || room_in(table[it.peer]) >= PIPE_BUF))
    events |= POLLOUT;
  if (it.is_socket() && it.input_has_ended)
    events |= POLLIN | POLLRDHUP | (it.output_has_ended ? POLLHUP : 0);
  return events | (events & POLLIN ? POLLRDNORM : 0) | (events & POLLOUT ? POLLWRNORM : 0);
}

void announce(Thread& thread, int channel, unsigned events) {
  Execution& execution = *thread.execution;
  Channel& it = execution.process.descriptors[channel];
  if (events & POLLIN) ++it.inputs, release_through(thread, address_of(&anchors[channel].input));
  if (events & POLLOUT) ++it.rooms, release_through(thread, address_of(&anchors[channel].room));
  execution.spins.note_change(thread);
  execution.scheduler.wake(address_of(&anchors[channel]));
}

void observe(Thread& thread, int channel, unsigned events) {
  constexpr unsigned of_room = POLLOUT | POLLWRNORM;
  if (events & ~of_room) acquire_through(thread, address_of(&anchors[channel].input));
  if (events & of_room) acquire_through(thread, address_of(&anchors[channel].room));
}

int wait_for_channels(Thread& thread, const std::string& name, std::span<const int> channels,
                      Nanoseconds deadline) {
  Execution& execution = *thread.execution;
  Descriptors& table = execution.process.descriptors;
  std::vector<Address> objects{address_of(&all_descriptors)};
  for (const int channel : channels) {
    objects.push_back(address_of(&anchors[channel]));
    if (table[channel].count == 0) deadline = std::min(deadline, table[channel].expiry);
    table.hold(channel, 1);
  }
  execution.report_hidden(thread, address_of(&all_descriptors), 0, true);
  execution.scheduler.block_on_any(thread, execution.machine.lasting_text(name), objects, deadline);
  for (const int channel : channels) table.hold(channel, -1), hang_up_if_unused(thread, channel);
  return thread.interruption == Interruption::none ? 0 : -EINTR;
}

std::string name_of_descriptor(Descriptors& table, int descriptor) {
  constexpr const char* kinds[] = {"pipe",   "pipe",    "socket",  "socket",
                                   "socket", "eventfd", "timerfd", "epoll set"};
  const int channel = table.channel_of(descriptor);
  return fmt::format("{} {}", channel < 0 ? "descriptor" : kinds[static_cast<int>(table[channel].kind)],
                     descriptor);
}

void report_call(Thread& thread, Site site, const std::string& words, long result, bool has_effect) {
  Execution& execution = *thread.execution;
  Visit& visit = execution.spins.visit(thread, site, address_of(&all_descriptors), 0);
  const bool repeat = execution.spins.note(thread, visit, result, has_effect ? Effect::stores : Effect::none);
  thread.effects += has_effect;
  execution.report_hidden(thread, address_of(&all_descriptors), result, has_effect);
  execution.report(thread, [&] {
    const std::string outcome =
        result < 0 ? strerrorname_np(static_cast<int>(-result)) : std::to_string(result);
    return trace::Event{.kind = trace::Kind::sync,
                        .name = execution.machine.lasting_text(words + " -> " + outcome),
                        .repeat = repeat};
  });
}

long read_channel(DescriptorCall call, std::span<const iovec> parts, int flags, bool* was_truncated) {
  return on_channel(call, "read", [&](int channel) -> long {
    Descriptors& table = call.table();
    const Channel::Kind kind = table[channel].kind;
    const std::size_t wanted = size_of(parts);
    if (kind == pipe_writer) return -EBADF;
    if (kind == epoll || ((kind == event || kind == timer) && wanted < sizeof(std::uint64_t))) return -EINVAL;
    if (wanted == 0 && !table[channel].keeps_messages()) return 0;
    const bool may_wait = table[channel].waits && !(flags & MSG_DONTWAIT);
    const bool wants_all = may_wait && kind == stream && (flags & MSG_WAITALL);
    std::string bytes;
    std::size_t whole = 0;
    do {
      const auto is_ready = [&] { return events_of(call.execution(), channel) & (POLLIN | POLLHUP); };
      const int error = wait_until(call, channel, "a read of", may_wait, is_ready);
      if (error != 0 && bytes.empty()) return error;
      if (error != 0) break;
      observe(call.thread, channel, POLLIN);
      bytes += take_input(table[channel], wanted - bytes.size(), flags & MSG_PEEK, whole);
      const int writer = kind == event ? channel : table[channel].peer;
      if (writer >= 0 && !(flags & MSG_PEEK)) announce(call.thread, writer, POLLOUT);
    } while (wants_all && !(flags & MSG_PEEK) && whole > 0 && bytes.size() < wanted);
    transfer(call, parts, bytes.size(), true,
             [&](void* to, std::size_t size, std::size_t offset) { std::memcpy(to, &bytes[offset], size); });
    if (was_truncated) *was_truncated = whole > bytes.size();
    return static_cast<long>(flags & MSG_TRUNC ? std::max(whole, bytes.size()) : bytes.size());
  });
}

long write_channel(DescriptorCall call, std::span<const iovec> parts, int flags) {
  std::string bytes;
  transfer(call, parts, size_of(parts), false,
           [&](void* from, std::size_t size, std::size_t) { bytes.append(static_cast<char*>(from), size); });
  return on_channel(call, "write", [&](int channel) -> long {
    const Channel::Kind kind = call.table()[channel].kind;
    if (kind == pipe_reader) return -EBADF;
    if (kind == timer || kind == epoll) return -EINVAL;
    return kind == event ? add_to_event(call, channel, bytes) : send_bytes(call, channel, bytes, flags);
  });
}

int close_channel(DescriptorCall call) {
  return static_cast<int>(on_channel(call, "close", [&](int) {
    call.table().remove(call.descriptor);
    return 0;
  }));
}

int shut_down_socket(DescriptorCall call, int how) {
  return static_cast<int>(on_channel(call, "shut down", [&](int channel) {
    Descriptors& table = call.table();
    if (!table[channel].is_socket()) return -ENOTSOCK;
    if (how != SHUT_RD && how != SHUT_WR && how != SHUT_RDWR) return -EINVAL;
    const auto end = [&](int which, bool input, bool output) {
      table[which].input_has_ended |= input;
      table[which].output_has_ended |= output;
      announce(call.thread, which, POLLIN | POLLOUT);
    };
    end(channel, how != SHUT_WR, how != SHUT_RD);
    if (table[channel].peer >= 0 && table[channel].kind != datagrams)
      end(table[channel].peer, how != SHUT_RD, how != SHUT_WR);
    return 0;
  }));
}

int set_timer(DescriptorCall call, std::optional<Nanoseconds> expiry, Nanoseconds interval, bool is_absolute,
              std::pair<Nanoseconds, Nanoseconds>& old) {
  return static_cast<int>(on_channel(call, expiry ? "set" : "look at", [&](int channel) {
    Channel& it = call.table()[channel];
    if (it.kind != timer) return -EINVAL;
    const Nanoseconds now = call.execution().time.now();
    expire(it, now);
    old = {it.expiry == no_deadline ? 0 : it.expiry - now, it.interval};
    if (!expiry) return 0;
    it.expiry = *expiry == no_deadline ? no_deadline : *expiry + (is_absolute ? -it.clock_offset : now);
    it.interval = interval;
    it.count = 0;
    announce(call.thread, channel, POLLIN);
    return 0;
  }));
}

}  // namespace snag::sim
