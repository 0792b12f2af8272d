#include "harness/driver/campaign/worker.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/wait.h>

#include <csignal>
#include <system_error>
#include <utility>

#include "harness/driver/campaign/memory_limit.hpp"
#include "harness/driver/campaign/suite.hpp"
#include "harness/platform/channel.hpp"

namespace snag::campaign {

struct Worker::Running {
  explicit Running(int socket) : channel(socket) {}
  ~Running() {
    // A worker exits when its socket closes, and may have files to flush.
    ::close(channel.socket());
    if (process && idle) static_cast<void>(process->ended(0.5));
  }

  Channel channel;
  Capture output;
  TemporaryFolder scratch;  ///< It is ours to remove, since the worker may be killed.
  std::optional<Process> process;
  bool idle = false;
};

Worker::Worker(Path executable, std::function<bool()> cancelled)
    : executable_(std::move(executable)), cancelled_(std::move(cancelled)) {}

Worker::~Worker() = default;

const Hello& Worker::hello() {
  constexpr int most_layouts = 64;
  constexpr const char* layout_remedy =
      "\nThreadSanitizer cannot run with this kernel's random addresses: set `sysctl vm.mmap_rnd_bits=28`, "
      "or let the "
      "container call personality(), or build with g++ 14 or clang 18";
  // A worker that is killed from outside as it starts says nothing about the suite.
  for (int attempt = 1; !running_; ++attempt) {
    try {
      start();
    } catch (const WorkerLost& lost) {
      if (lost.cause == WorkerLost::Cause::killed && attempt < 4) continue;
      const bool is_misplaced =
          std::string_view(lost.what()).find("unexpected memory mapping") != std::string::npos;
      // Where addresses cannot be fixed, another try gets other ones.
      if (is_misplaced && attempt < most_layouts) continue;
      throw DidNotStart(fmt::format("{} did not start: {}{}", executable_.string(), lost.what(),
                                    is_misplaced ? layout_remedy : ""));
    }
  }
  return hello_;
}

void Worker::start() {
  require_suite(executable_);
  int ends[2];
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start a worker");
  }
  try {
    running_ = std::make_unique<Running>(ends[0]);
    Words words = options_.arguments;
    words.insert(words.begin(), std::filesystem::absolute(executable_));
    const char* is_private = options_.files == Files::by_target ? ""
                             : options_.files == Files::real    ? "0"
                                                                : "1";
    running_->process.emplace(
        Launch{.words = words,
               .environment = {fmt::format("SNAG_WORKER_FD={}", ends[1]),
                               "SNAG_WORKER_SCRATCH=" + canonical(running_->scratch.path()).string(),
                               std::string("SNAG_WORKER_PRIVATE=") + is_private, "SNAG_OPTIONS="},
               .output = running_->output.descriptor(),
               .inherited = ends[1]});
    ::close(std::exchange(ends[1], -1));

    Reply reply = receive(60);
    const std::string name = executable_;
    if (!reply.error.empty()) throw std::runtime_error(name + ": " + reply.error);
    if (!reply.hello || reply.hello->protocol != protocol_version) {
      throw std::runtime_error(name + " was built by another version of snag: build it again");
    }
    if (!build_.empty() && reply.hello->build != build_)
      throw std::runtime_error(name + " was rebuilt during the run");
    hello_ = std::move(*reply.hello);
    build_ = hello_.build;
    running_->idle = true;
  } catch (...) {
    if (ends[1] >= 0) ::close(ends[1]);
    running_.reset();
    throw;
  }
}

Reply Worker::ask(const Request& request, double longest_silence,
                  const std::function<void(const Starting&)>& on_starting) {
  hello();
  running_->output.clear();
  running_->idle = false;
  if (!running_->channel.send(encode(request))) lose(false, longest_silence);
  Reply reply = receive(longest_silence);
  while (reply.starting || reply.working) {
    if (on_starting && reply.starting) on_starting(*reply.starting);
    reply = receive(longest_silence);
  }
  running_->idle = true;
  if (reply.exiting) running_.reset();
  if (!reply.error.empty()) throw std::runtime_error(reply.error);
  if ((request.search && !reply.search) || (request.replay && !reply.replay)) {
    throw std::runtime_error(executable_.string() + " did not answer the request");
  }
  return reply;
}

Reply Worker::receive(double longest_silence) {
  constexpr int tick_milliseconds = 50;
  const MemoryShare memory(running_->process->id());
  // Silence is counted in ticks, so a machine that was suspended does not look like a hang.
  for (double silence = 0;;) {
    if (const auto line = running_->channel.take()) return decode_reply(*line);
    if (cancelled_()) {
      running_.reset();
      throw Interrupted{};
    }
    pollfd socket{running_->channel.socket(), POLLIN, 0};
    if (::poll(&socket, 1, tick_milliseconds) > 0) {
      if (!running_->channel.fill()) lose(false, longest_silence);
    } else if (running_->process->ended()) {
      // A child of the target may be holding the socket open.
      if (::poll(&socket, 1, 0) <= 0) lose(false, longest_silence);
    } else if (const std::uint64_t bytes = memory.excess()) {
      running_.reset();
      throw WorkerLost(
          WorkerLost::Cause::too_large,
          fmt::format(
              "it took {} MiB, which put the workers past their limit; raise --max-memory, or lower --jobs",
              bytes >> 20));
    } else if ((silence += tick_milliseconds / 1000.0) > longest_silence) {
      lose(true, longest_silence);
    }
  }
}

void Worker::lose(bool silent, double longest_silence) {
  const std::unique_ptr<Running> gone = std::move(running_);
  const bool ended = !silent && gone->process->ended(2);
  const int status = gone->process->finish();
  if (cancelled_()) throw Interrupted{};

  using Cause = WorkerLost::Cause;
  const int number = ended && WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  const bool outside = number == SIGKILL || number == SIGTERM || number == SIGINT || number == SIGHUP;
  std::string message = silent  ? fmt::format("the worker was silent for {:.0f} s", longest_silence)
                        : ended ? "the worker " + describe_status(status)
                                : "the worker closed its socket";
  std::string output = gone->output.text(4000);
  while (output.ends_with('\n')) output.pop_back();
  if (!output.empty()) message += ", after writing:\n" + output;
  throw WorkerLost(silent ? Cause::silent : outside ? Cause::killed : Cause::crashed, message);
}

}  // namespace snag::campaign
