// Small programs whose one outcome is what Linux returns for pipes, polling and signals.
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <vector>

#include "harness/tests/fixtures/support.hpp"

namespace {

struct Results {
  std::vector<long> values;
  std::vector<int> opened;
  Results& operator<<(long result) { return values.push_back(result < 0 ? -errno : result), *this; }
  int own(int descriptor) { return opened.emplace_back(descriptor); }
  ~Results() {
    for (const int descriptor : opened) close(descriptor);
    snag::outcome(values);
  }
};

long events_of(int descriptor) {
  pollfd entry{descriptor, POLLIN | POLLOUT | POLLRDHUP, 0};
  return poll(&entry, 1, 0) < 0 ? -1 : entry.revents;
}

char buffer[1 << 17];

SNAG_TEST("pipe") {
  Results out;
  int ends[2] = {}, waiting = 0;
  signal(SIGPIPE, SIG_IGN);
  out << pipe2(ends, O_NONBLOCK) << events_of(ends[0]) << events_of(ends[1]) << read(ends[0], buffer, 1);
  out << read(ends[1], buffer, 1) << write(ends[0], buffer, 1) << write(ends[1], buffer, 0)
      << read(ends[0], buffer, 0);
  out << write(ends[1], buffer, sizeof buffer) << write(ends[1], buffer, 1) << events_of(ends[1]);
  out << ioctl(ends[0], FIONREAD, &waiting) << waiting << read(ends[0], buffer, 8192) << events_of(ends[1]);
  out << fcntl(ends[0], F_GETFL) << fcntl(ends[1], F_GETFL) << fcntl(ends[1], F_GETFD)
      << fcntl(ends[1], F_GETPIPE_SZ);
  const int copy = dup(ends[1]);
  out << close(ends[1]) << events_of(ends[0]) << close(copy) << events_of(ends[0]) << close(copy)
      << events_of(copy);
  out << read(ends[0], buffer, sizeof buffer) << events_of(ends[0]) << read(ends[0], buffer, 1)
      << close(ends[0]);
  out << pipe(ends) << close(ends[0]) << events_of(out.own(ends[1])) << write(ends[1], buffer, 1);
  out << send(ends[1], buffer, 1, 0);
}

SNAG_TEST("socket-pairs") {
  Results out;
  for (const int type : {SOCK_STREAM, SOCK_SEQPACKET, SOCK_DGRAM}) {
    int ends[2] = {};
    out << socketpair(AF_UNIX, type | SOCK_NONBLOCK, 0, ends) << events_of(out.own(ends[0]));
    const iovec parts[] = {{buffer, 2}, {buffer + 2, 3}};
    out << writev(ends[1], parts, 2) << send(ends[1], "abc", 3, 0) << recv(ends[0], buffer, 100, MSG_PEEK);
    out << recv(ends[0], buffer, 2, 0) << readv(ends[0], parts, 2) << buffer[0]
        << recv(ends[0], buffer, 9, 0);
    out << shutdown(ends[1], SHUT_WR) << events_of(ends[0]) << recv(ends[0], buffer, 1, 0);
    out << send(ends[1], "x", 1, MSG_NOSIGNAL) << close(ends[1]) << events_of(ends[0]);
    out << send(ends[0], "x", 1, MSG_NOSIGNAL);
  }
}

SNAG_TEST("eventfd") {
  Results out;
  eventfd_t value = 0;
  for (const int flags : {0, int{EFD_SEMAPHORE}}) {
    const int event = out.own(eventfd(2, flags | EFD_NONBLOCK));
    out << events_of(event) << eventfd_write(event, 1) << eventfd_read(event, &value)
        << static_cast<long>(value);
    out << eventfd_read(event, &value) << read(event, buffer, 4) << eventfd_write(event, UINT64_MAX);
    out << eventfd_write(event, UINT64_MAX - 1) << events_of(event) << eventfd_write(event, 1);
  }
}

SNAG_TEST("timerfd") {
  Results out;
  const int timer = out.own(timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK));
  const itimerspec past{{}, {1, 0}}, later{{7, 0}, {1000, 0}}, off{}, bad{{}, {0, -1}};
  itimerspec old{};
  out << events_of(timer) << read(timer, buffer, 8) << write(timer, buffer, 8)
      << timerfd_settime(timer, 0, &bad, &old);
  out << timerfd_settime(timer, TFD_TIMER_ABSTIME, &past, &old);
  pollfd entry{timer, POLLIN, 0};
  out << poll(&entry, 1, -1) << read(timer, buffer, 100) << buffer[0] << events_of(timer);
  out << timerfd_settime(timer, 0, &later, &old) << timerfd_settime(timer, 0, &off, &old)
      << old.it_interval.tv_sec;
  out << (old.it_value.tv_sec > 900) << timerfd_gettime(timer, &old) << old.it_value.tv_sec;
}

SNAG_TEST("epoll") {
  Results out;
  const int set = out.own(epoll_create1(0)), outer = out.own(epoll_create(1));
  epoll_event found[4] = {}, event{EPOLLIN, {.u64 = 7}};
  const auto ready = [&] { return epoll_wait(set, found, 4, 0); };
  out << epoll_ctl(outer, EPOLL_CTL_ADD, set, &event) << epoll_ctl(set, EPOLL_CTL_ADD, outer, &event);
  out << epoll_ctl(set, EPOLL_CTL_ADD, set, &event) << epoll_wait(set, found, 0, 0);
  for (const unsigned mode : {0U, unsigned{EPOLLET}, unsigned{EPOLLONESHOT}}) {
    const int source = eventfd(0, 0);
    event.events = EPOLLIN | mode;
    out << epoll_ctl(set, EPOLL_CTL_MOD, source, &event) << epoll_ctl(set, EPOLL_CTL_ADD, source, &event);
    out << epoll_ctl(set, EPOLL_CTL_ADD, source, &event) << ready() << eventfd_write(source, 1);
    out << epoll_wait(outer, found, 4, 0) << ready() << found[0].events
        << static_cast<long>(found[0].data.u64);
    out << ready() << eventfd_write(source, 1) << ready() << epoll_ctl(set, EPOLL_CTL_MOD, source, &event);
    out << ready() << epoll_ctl(set, EPOLL_CTL_MOD, source, &event) << close(source) << ready();
  }
}

SNAG_TEST("select") {
  Results out;
  int ends[2] = {};
  out << pipe(ends);
  fd_set reads, writes;
  const auto look = [&] {
    timeval moment{0, 100};
    FD_ZERO(&reads);
    for (const int end : ends) FD_SET(end, &reads);
    writes = reads;
    out << select(FD_SETSIZE, &reads, &writes, nullptr, &moment) << FD_ISSET(ends[0], &reads)
        << FD_ISSET(ends[1], &writes);
  };
  look(), out << write(ends[1], "x", 1), look(), close(ends[0]), close(ends[1]), look();
}

std::vector<long>* handled;

SNAG_TEST("signals") {
  Results out;
  handled = &out.values;
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = [](int signal, siginfo_t* it, void*) {
    handled->insert(handled->end(), {signal, it->si_code == SI_QUEUE ? it->si_value.sival_int : 0});
  };
  sigset_t set, before;
  sigemptyset(&set);
  for (const int signal : {SIGUSR1, SIGUSR2, SIGRTMIN}) sigaddset(&set, signal);
  action.sa_mask = set;
  for (const int signal : {SIGUSR1, SIGUSR2, SIGRTMIN, SIGKILL, 99})
    out << sigaction(signal, &action, nullptr);
  out << raise(SIGUSR1) << raise(SIGURG) << pthread_kill(pthread_self(), 0)
      << pthread_kill(pthread_self(), 99);
  pthread_sigmask(SIG_BLOCK, &set, &before);
  for (int value = 1; value < 3; ++value)
    pthread_sigqueue(pthread_self(), SIGRTMIN, {value}), raise(SIGUSR2), raise(SIGUSR1);
  sigset_t pending;
  const timespec no_time{};
  out << sigpending(&pending) << sigismember(&pending, SIGUSR2) << sigtimedwait(&set, nullptr, &no_time);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  out << sigtimedwait(&set, nullptr, &no_time);
}

}  // namespace
