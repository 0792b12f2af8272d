// What the kernel would keep for pipes, socket pairs, eventfds, timerfds and epoll sets. It is a plain value,
// so a checkpoint can copy it. channels.hpp and polling.hpp have the operations.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// One end of a pipe or the like: what POSIX calls an open file description.
struct Channel {
  enum class Kind : std::uint8_t {
    pipe_reader,
    pipe_writer,
    stream,
    packets,
    datagrams,
    event,
    timer,
    epoll
  };
  /// What an epoll set watches.
  struct Interest {
    int descriptor, channel;
    std::uint32_t events;
    std::uint64_t data;
    /// The channel's counts when it was last reported.
    std::uint64_t inputs_seen = 0, rooms_seen = 0;
    bool is_spent = false;  ///< Under EPOLLONESHOT.
  };

  Kind kind = Kind::event;
  int descriptors = 0;  ///< How many refer to it.
  int peer = -1;        ///< The other end, while that is open.
  bool waits = true;    ///< Without O_NONBLOCK.
  bool input_has_ended = false, output_has_ended = false;
  bool is_semaphore = false;
  std::string input;
  std::deque<std::size_t> message_sizes;
  std::size_t capacity = 0;
  std::uint64_t count = 0;  ///< An eventfd's value, or how often a timer has expired.
  Nanoseconds expiry = no_deadline, interval = 0, clock_offset = 0;
  std::vector<Interest> interests;
  /// How often input has arrived, and room been made. Each is an edge for EPOLLET.
  std::uint64_t inputs = 1, rooms = 1;

  [[nodiscard]] bool is_socket() const { return kind >= Kind::stream && kind <= Kind::datagrams; }
  [[nodiscard]] bool keeps_messages() const { return kind == Kind::packets || kind == Kind::datagrams; }
};

class Descriptors {
 public:
  /// Above any real descriptor that a test is likely to have, and within what select() takes.
  static constexpr int first = 256, limit = 1024;

  [[nodiscard]] bool is_unused() const { return table_.empty(); }
  [[nodiscard]] bool has(int descriptor) const { return channel_of(descriptor) >= 0; }
  /// Its number, or -1.
  [[nodiscard]] int channel_of(int descriptor) const {
    return descriptor >= first && descriptor - first < std::ssize(table_) ? table_[descriptor - first].channel
                                                                          : -1;
  }
  /// The reference is good until the next add().
  Channel& operator[](int channel) { return channels_[channel]; }
  bool& closes_on_exec(int descriptor) { return table_[descriptor - first].closes_on_exec; }

  /// These two return a new descriptor, or -EMFILE.
  int add(Channel channel, bool closes_on_exec);
  int duplicate(int channel, int least, bool closes_on_exec);
  /// With its last descriptor, a channel leaves every epoll set.
  void remove(int descriptor);

  /// A thread that is waiting for a channel keeps its number from being used again.
  void hold(int channel, int change) { holds_[channel] += change; }
  [[nodiscard]] bool is_held(int channel) const { return holds_[channel] > 0; }

 private:
  struct Entry {
    int channel = -1;
    bool closes_on_exec = false;
  };

  std::vector<Entry> table_;
  std::vector<Channel> channels_;
  std::vector<int> holds_;
};

}  // namespace snag::sim
