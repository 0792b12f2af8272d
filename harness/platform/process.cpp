#include "harness/platform/process.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>
#include <system_error>

namespace snag {
namespace {

std::atomic<bool> interrupt_seen = false;

std::vector<char*> pointers_to(const std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> environment_with(const std::vector<std::string>& additions) {
  std::vector<std::string> all = additions;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('=') + 1);
    const bool replaced =
        std::ranges::any_of(additions, [&](const auto& added) { return added.starts_with(name); });
    if (!replaced && !text.starts_with("SNAG_WORKER_")) all.emplace_back(text);
  }
  return all;
}

// Runs between fork and exec in a program with threads, so it must not allocate.
void become(const Launch& launch, pid_t parent, char** words, char** environment) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) return;
  if (!launch.interactive) {
    // Its own group: Ctrl-C is for snag to handle, and its children can be killed with it.
    ::setpgid(0, 0);
    ::dup2(::open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  }
  if (launch.output >= 0) {
    ::dup2(launch.output, STDOUT_FILENO);
    ::dup2(launch.output, STDERR_FILENO);
  }
  if (launch.inherited >= 0) {
    ::fcntl(launch.inherited, F_SETFD, 0);
    // A prebuilt library may hash its own addresses, and ThreadSanitizer cannot start under some layouts. A
    // container may refuse this.
    constexpr unsigned long only_ask = 0xffffffff;
    if (const int persona = ::personality(only_ask); persona >= 0) ::personality(persona | ADDR_NO_RANDOMIZE);
  }
  ::execvpe(words[0], words, environment);
}

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupt_seen = true; };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) ::sigaction(number, &action, nullptr);
  // These two keep being ignored if they were, as under nohup.
  for (const int number : {SIGHUP, SIGPIPE}) {
    if (std::signal(number, SIG_IGN) != SIG_IGN) ::sigaction(number, &action, nullptr);
  }
  // A file size limit is then an error from write, like a full disk.
  action.sa_handler = [](int) {};
  ::sigaction(SIGXFSZ, &action, nullptr);
}

bool interrupted() { return interrupt_seen; }

Process::Process(const Launch& launch) {
  const std::vector<std::string> environment = environment_with(launch.environment);
  std::vector<char*> word_pointers = pointers_to(launch.words);
  std::vector<char*> environment_pointers = pointers_to(environment);
  const std::string what = "cannot run " + launch.words.front();

  int report[2];
  if (::pipe2(report, O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), what);
  const pid_t parent = ::getpid();
  id_ = ::fork();
  int cause = id_ < 0 ? errno : 0;
  if (id_ == 0) {
    become(launch, parent, word_pointers.data(), environment_pointers.data());
    cause = errno;
    ::_exit(::write(report[1], &cause, sizeof cause) > 0 ? 127 : 126);
  }
  ::close(report[1]);
  if (id_ > 0 && ::read(report[0], &cause, sizeof cause) > 0) finish();
  ::close(report[0]);
  if (cause != 0) throw std::system_error(cause, std::generic_category(), what);
}

bool Process::ended(double seconds) const {
  const double deadline = now() + seconds;
  for (useconds_t pause = 200;; pause = std::min<useconds_t>(pause * 2, 10'000)) {
    // It is left a zombie, so that its group's number cannot be reused before finish().
    siginfo_t info{};
    if (status_ || ::waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0)
      return true;
    if (now() >= deadline) return false;
    ::usleep(pause);
  }
}

int Process::finish() {
  if (!status_) {
    ::kill(-id_, SIGKILL);
    ::kill(id_, SIGKILL);
    int status = 0;
    while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) {
    }
    status_ = status;
  }
  return *status_;
}

int Process::wait() {
  while (!ended(0.1)) {
    if (interrupted()) throw Interrupted{};
  }
  return finish();
}

std::string describe_status(int status) {
  if (!WIFSIGNALED(status)) return "exited with status " + std::to_string(WEXITSTATUS(status));
  const char* name = ::sigabbrev_np(WTERMSIG(status));
  return "was killed by " + (name ? std::string("SIG") + name : "signal " + std::to_string(WTERMSIG(status)));
}

Capture::Capture() : file_(::memfd_create("snag-output", MFD_CLOEXEC)) {
  if (file_ < 0) throw std::system_error(errno, std::generic_category(), "cannot capture output");
  ::fcntl(file_, F_SETFL, O_APPEND);
}

Capture::~Capture() { ::close(file_); }

std::string Capture::text(std::size_t limit) const {
  struct stat status {};
  ::fstat(file_, &status);
  std::string text(std::min<std::size_t>(status.st_size, limit), '\0');
  text.resize(std::max<ssize_t>(::pread(file_, text.data(), text.size(), status.st_size - text.size()), 0));
  return text;
}

void Capture::clear() const { [[maybe_unused]] const int result = ::ftruncate(file_, 0); }

}  // namespace snag
