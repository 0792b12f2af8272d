#pragma once

#include <functional>
#include <memory>
#include <stdexcept>

#include "harness/core/protocol.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"

namespace snag::campaign {

/// A worker died or fell silent. what() says how, with its last output.
struct WorkerLost : std::runtime_error {
  enum class Cause {
    crashed,
    killed,  ///< By a signal that usually comes from outside.
    silent,
    too_large,  ///< See memory_limit.hpp.
  };
  WorkerLost(Cause why, const std::string& message) : std::runtime_error(message), cause(why) {}
  Cause cause;
};

struct DidNotStart : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One of a suite's executables, started when needed and started again after it has gone.
/// Use it from one thread.
class Worker {
 public:
  /// Once `cancelled` is true, whatever is waiting throws Interrupted.
  explicit Worker(Path executable, std::function<bool()> cancelled = interrupted);
  ~Worker();

  /// Throws std::runtime_error if the file is not a suite, or does not start.
  const Hello& hello();

  /// Throws WorkerLost if it dies, or says nothing for `longest_silence` seconds; std::runtime_error with the
  /// reply's error, if it has one.
  Reply ask(const Request& request, double longest_silence,
            const std::function<void(const Starting&)>& on_starting = {});

  /// What a worker must know before it can name its targets.
  void start_with(const SearchOptions& options) { options_ = options; }
  /// Refuses to work with any other build, as when the suite is rebuilt during a run.
  void require_build(std::string build) { build_ = std::move(build); }

 private:
  struct Running;

  void start();
  Reply receive(double longest_silence);
  [[noreturn]] void lose(bool silent, double longest_silence);

  Path executable_;
  std::function<bool()> cancelled_;
  SearchOptions options_;
  std::string build_;
  Hello hello_;
  std::unique_ptr<Running> running_;
};

}  // namespace snag::campaign
