// Threads that talk through pipes and their kin.
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <chrono>
#include <climits>

#include "harness/tests/fixtures/support.hpp"

namespace {

struct Pipe {
  int ends[2] = {};
  Pipe() { snag::require(pipe(ends) == 0, "no pipe"); }
  void put() const { snag::require(write(ends[1], "x", 1) == 1, "no write"); }
  [[nodiscard]] long take() const {
    char byte = 0;
    return read(ends[0], &byte, 1);
  }
};

template <class Send, class Await>
void hand_over(bool bug, Send send, Await await) {
  int data = 0;
  both([&] { bug ? (send(), void(data = 1)) : (data = 1, void(send())); }, [&] { await(), use(data + 0); });
}

void by_pipe(bool bug) {
  const Pipe pipe;
  hand_over(
      bug, [&] { pipe.put(); }, [&] { assert(pipe.take() == 1); });
}
TWINS("pipe", data_race, by_pipe)

void by_closing(bool bug) {
  const Pipe pipe;
  hand_over(
      bug, [&] { close(pipe.ends[1]); }, [&] { assert(pipe.take() == 0); });
}
TWINS("end-of-file", data_race, by_closing)

void by_poll(bool bug) {
  pollfd entry{eventfd(0, 0), POLLIN, 0};
  hand_over(
      bug, [event = entry.fd] { eventfd_write(event, 1); }, [&] { assert(poll(&entry, 1, -1) == 1); });
}
TWINS("poll", data_race, by_poll)

void by_select(bool bug) {
  int ends[2] = {};
  socketpair(AF_UNIX, SOCK_DGRAM, 0, ends);
  fd_set set;
  FD_ZERO(&set);
  FD_SET(ends[0], &set);
  hand_over(
      bug, [&] { send(ends[1], "", 0, 0); },
      [&] { assert(select(ends[0] + 1, &set, nullptr, nullptr, nullptr) == 1); });
}
TWINS("select", data_race, by_select)

void edge_triggered(bool bug) {
  const Pipe pipe;
  const int set = epoll_create1(0);
  epoll_event event{EPOLLIN | (bug ? unsigned{EPOLLET} : 0U), {}};
  epoll_ctl(set, EPOLL_CTL_ADD, pipe.ends[0], &event);
  both([&] { pipe.put(), pipe.put(); },
       [&] {
         for (int taken = 0; taken < 2; ++taken)
           assert(epoll_wait(set, &event, 1, -1) == 1 && pipe.take() == 1);
       });
}
TWINS("edge-triggered", deadlock, edge_triggered)

/// Each writes more than the other's buffer holds, and only then reads.
void full_buffers(bool bug) {
  const Pipe pipes[2];
  const auto exchange = [&](int me, bool reads_first) {
    char bytes[PIPE_BUF + 1] = {};
    const auto read_all = [&] {
      for (long left = sizeof bytes; left > 0;) left -= read(pipes[1 - me].ends[0], bytes, left);
    };
    fcntl(pipes[me].ends[1], F_SETPIPE_SZ, PIPE_BUF);
    if (reads_first) read_all();
    assert(write(pipes[me].ends[1], bytes, sizeof bytes) == sizeof bytes);
    if (!reads_first) read_all();
  };
  both([&] { exchange(0, false); }, [&] { exchange(1, !bug); });
}
TWINS("full-buffers", deadlock, full_buffers)

void closed_reader(bool bug) {
  const Pipe pipe;
  both([&] { pipe.put(); }, [&] { (void)(bug || pipe.take() == 1), close(pipe.ends[0]); });
}
TWINS("closed-reader", crash, closed_reader)

void polling_without_waiting(bool bug) {
  const int event = eventfd(0, EFD_NONBLOCK);
  eventfd_t value = 0;
  both([&] { (void)(bug || eventfd_write(event, 1)); },
       [&] {
         while (eventfd_read(event, &value) != 0) {
         }
       });
}
TWINS("busy-polling", livelock, polling_without_waiting)

void hourly_timer(bool bug) {
  const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  const auto start = std::chrono::steady_clock::now();
  const itimerspec hourly{{bug ? 0 : 3600, 0}, {3600, 0}};
  both([&] { timerfd_settime(timer, 0, &hourly, nullptr); },
       [&] {
         std::uint64_t count = 0;
         for (int round = 0; round < 2; ++round)
           assert(read(timer, &count, sizeof count) == sizeof count && count == 1);
       });
  assert(std::chrono::steady_clock::now() - start >= std::chrono::hours(2));
}
TWINS("timer", deadlock, hourly_timer)

SNAG_TEST("unknown/network") { close(socket(AF_INET, SOCK_STREAM, 0)); }

}  // namespace
