#include "harness/engines/common/supervise.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <utility>

#include "harness/engines/common/child.hpp"
#include "harness/platform/output.hpp"

namespace snag::engines {
namespace {

constexpr int tick_milliseconds = 10;
constexpr off_t most_kept_output = off_t{8} << 20;

class File {
 public:
  explicit File(int descriptor) : descriptor_(descriptor) {
    if (descriptor < 0)
      throw std::runtime_error(std::string("cannot open a file in memory: ") + std::strerror(errno));
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { close(descriptor_); }
  operator int() const { return descriptor_; }

  [[nodiscard]] std::string text() const {
    std::string text(lseek(descriptor_, 0, SEEK_END), '\0');
    text.resize(std::max<ssize_t>(0, pread(descriptor_, text.data(), text.size(), 0)));
    return text;
  }

 private:
  int descriptor_;
};

/// A free-form test on real threads shows none until it ends.
bool shows_no_progress(const Job& job) { return !job.target->is_object() && !backend().repeats_exactly(); }

void collect_stacks(pid_t child, SharedRecord& shared_record) {
  const auto threads = sample_process(child).threads;
  for (const auto& [thread, sample] : threads) tgkill(child, thread, stack_signal);
  for (const double limit = now() + 1; shared_record.stacks_done < threads.size() && now() < limit;)
    poll(nullptr, 0, 1);
}

/// Returns when the child has ended, or should be.
void watch(const Job& job, SharedRecord& shared_record, pid_t child, int lifeline, CutOff cut_off,
           OutputCapture& output, Remains& remains) {
  Watchdog watchdog(cpu_allowance(job), sleep_allowance(job));
  for (std::array<std::uint64_t, 3> progress{};;) {
    // The pipe closes when the child ends, unless the target has closed it or passed it on.
    pollfd event{.fd = lifeline, .events = POLLIN};
    if (poll(&event, 1, tick_milliseconds) > 0)
      poll(nullptr, 0, shared_record.stopped_in_order || shared_record.incident.claimed ? 0 : 1);
    siginfo_t ended{};
    const bool is_ending =
        event.revents != 0 && (shared_record.stopped_in_order || shared_record.incident.claimed);
    if (waitid(P_PID, child, &ended, WEXITED | WNOWAIT | (is_ending ? 0 : WNOHANG)) == 0 &&
        ended.si_pid == child)
      return;
    if (lseek(STDOUT_FILENO, 0, SEEK_END) > most_kept_output) output.take();

    const std::array<std::uint64_t, 3> latest{shared_record.runs, shared_record.clock, shared_record.steps};
    if (latest[0] != progress[0]) remains.last_began = now();
    const bool goes_on = std::exchange(progress, latest) != latest ||
                         (shared_record.phase == Phase::harness && !shared_record.incident.claimed);
    const bool is_stuck =
        !goes_on && (!shows_no_progress(job) || cut_off.has_seen_one_end || shared_record.runs > 1);
    if (now() >= cut_off.time && !(is_stuck && cut_off.spares_stuck) && !shared_record.incident.claimed) {
      remains.cut_short = true;
      return;
    }
    if (goes_on) {
      watchdog.note_progress();
      continue;
    }
    const ProcessSample sample = sample_process(child);
    if (latest != std::array<std::uint64_t, 3>{shared_record.runs, shared_record.clock, shared_record.steps})
      continue;
    remains.stall = watchdog.judge(sample);
    if (remains.stall == Stall::spinning && shared_record.phase == Phase::explaining)
      remains.stall = Stall::none;
    if (remains.stall != Stall::none) return collect_stacks(child, shared_record);
  }
}

}  // namespace

bool was_killed_from_outside(const Remains& remains) {
  const int signal = WIFSIGNALED(remains.status) ? WTERMSIG(remains.status) : 0;
  return !remains.cut_short && remains.stall == Stall::none &&
         (signal == SIGKILL || signal == SIGTERM || signal == SIGINT || signal == SIGHUP);
}

double cpu_allowance(const Job& job) { return job.options.hang_seconds * (shows_no_progress(job) ? 4 : 1); }

double sleep_allowance(const Job& job) { return job.options.hang_seconds * 5; }

Remains supervise(const Job& job, SharedRecord& shared_record, CutOff cut_off) {
  const File story(memfd_create("snag-story", MFD_CLOEXEC));
  if (job.trap) run_job(job, shared_record, story);  // A debugger follows this process, not its children.

  OutputCapture output;
  std::array<int, 2> ends{-1, -1};
  const File lifeline(pipe2(ends.data(), O_CLOEXEC) == 0 ? ends[0] : -1);
  const pid_t parent = getpid(), child = fork();
  if (child == 0) {
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(0);
    run_job(job, shared_record, story);
  }
  const int fork_error = errno;
  close(ends[1]);
  if (child < 0)
    throw std::runtime_error(std::string("cannot start a process: ") + std::strerror(fork_error));

  Remains remains;
  watch(job, shared_record, child, lifeline, cut_off, output, remains);
  kill(child, SIGKILL);
  while (waitpid(child, &remains.status, 0) < 0 && errno == EINTR) {
  }
  remains.output = output.take();
  if (const std::string line = story.text(); !line.empty() && WIFEXITED(remains.status)) {
    Reply reply = decode_reply(line);
    if (!reply.replay) throw BadInput(reply.error);
    remains.story = std::move(reply.replay->explanation);
  }
  return remains;
}

}  // namespace snag::engines
