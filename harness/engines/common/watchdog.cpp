#include "harness/engines/common/watchdog.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <optional>
#include <string>

namespace snag::engines {
namespace {

using State = ThreadSample::State;

constexpr double seconds_to_confirm_deadlock = 0.02;
// A longer gap between samples means that the watchdog itself was not running.
constexpr double longest_gap = 0.2;

double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

std::string read_small_file(const std::string& path) {
  std::string text(8192, '\0');
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  text.resize(std::max<ssize_t>(0, read(file, text.data(), text.size())));
  if (file >= 0) close(file);
  return text;
}

std::uint64_t field(const std::string& status, std::string_view name, int base) {
  const std::size_t at = status.find(name);
  return at == std::string::npos ? 0 : std::strtoull(status.c_str() + at + name.size(), nullptr, base);
}

/// Nothing for a thread that has ended, or is a sanitizer's.
std::optional<ThreadSample> sample_thread(const std::string& folder) {
  const std::string stat = read_small_file(folder + "/stat");
  char letter = 'R';
  unsigned long user = 0, system = 0;
  if (const std::size_t name_end = stat.rfind(')'); name_end != std::string::npos) {
    std::sscanf(stat.c_str() + name_end, ") %c %*d %*d %*d %*d %*d %*u %*u %*u %*u %*u %lu %lu", &letter,
                &user, &system);
  }
  if (letter == 'Z') return std::nullopt;

  long call = -1;
  unsigned long operation = 0, timeout = 0;
  std::sscanf(read_small_file(folder + "/syscall").c_str(), "%ld %*x %lx %*x %lx", &call, &operation,
              &timeout);
  const std::string status = read_small_file(folder + "/status");
  // A sanitizer's thread blocks every signal, and naps by a call that the C library no longer makes.
  if (call == SYS_nanosleep && std::popcount(field(status, "\nSigBlk:", 16)) > 48) return std::nullopt;

  ThreadSample sample;
  sample.cpu_seconds = static_cast<double>(user + system) / static_cast<double>(sysconf(_SC_CLK_TCK));
  sample.switches =
      field(status, "\nvoluntary_ctxt_switches:", 10) + field(status, "\nnonvoluntary_ctxt_switches:", 10);
  if (letter == 'S' && status.find("State:\tS") != std::string::npos) {
    const int command = static_cast<int>(operation) & FUTEX_CMD_MASK;
    const bool waits = command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET || command == FUTEX_LOCK_PI;
    sample.state = call == SYS_futex && waits && timeout == 0 ? State::waiting : State::sleeping;
  }
  return sample;
}

}  // namespace

ProcessSample sample_process(pid_t process) {
  ProcessSample sample{.time = seconds_on(CLOCK_MONOTONIC)};
  if (clockid_t clock = 0; clock_getcpuclockid(process, &clock) == 0) sample.cpu_seconds = seconds_on(clock);
  const std::string tasks = "/proc/" + std::to_string(process) + "/task/";
  DIR* folder = opendir(tasks.c_str());
  if (folder == nullptr) return sample;
  while (const dirent* entry = readdir(folder)) {
    if (entry->d_name[0] == '.') continue;
    if (const auto thread = sample_thread(tasks + entry->d_name))
      sample.threads[std::atoi(entry->d_name)] = *thread;
  }
  closedir(folder);
  return sample;
}

// Threads are sampled one by one, so only two samples with no switch between them show all asleep at once.
bool Watchdog::is_as_before(const ProcessSample& sample) const {
  return !sample.threads.empty() &&
         std::ranges::equal(sample.threads, previous_.threads, [](const auto& a, const auto& b) {
           return a.first == b.first && a.second.switches == b.second.switches &&
                  a.second.state == State::waiting && b.second.state == State::waiting;
         });
}

bool Watchdog::all_had_a_share(const ProcessSample& sample) const {
  const double share =
      cpu_allowance_ / static_cast<double>(8 * std::max<std::size_t>(sample.threads.size(), 1));
  return std::ranges::all_of(sample.threads, [&](const auto& entry) {
    const auto earlier = first_.threads.find(entry.first);
    const double used =
        entry.second.cpu_seconds - (earlier == first_.threads.end() ? 0 : earlier->second.cpu_seconds);
    return entry.second.state != State::runnable || used >= share;
  });
}

Stall Watchdog::judge(const ProcessSample& sample) {
  if (!watching_) {
    watching_ = true;
    first_ = previous_ = sample;
    frozen_seconds_ = asleep_seconds_ = 0;
    return Stall::none;
  }
  const double gap = std::min(sample.time - previous_.time, longest_gap);
  const auto runnable = [](const auto& entry) { return entry.second.state == State::runnable; };
  frozen_seconds_ = is_as_before(sample) ? frozen_seconds_ + gap : 0;
  if (std::ranges::none_of(sample.threads, runnable)) asleep_seconds_ += gap;
  previous_ = sample;

  if (frozen_seconds_ >= seconds_to_confirm_deadlock) return Stall::deadlock;
  if (sample.cpu_seconds - first_.cpu_seconds >= cpu_allowance_ && all_had_a_share(sample))
    return Stall::spinning;
  return asleep_seconds_ >= sleep_allowance_ ? Stall::dormant : Stall::none;
}

}  // namespace snag::engines
