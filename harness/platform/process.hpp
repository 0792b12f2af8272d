// Child processes, none of which outlives snag.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>
#include "harness/platform/clock.hpp"

namespace snag {

/// From now on SIGINT, SIGTERM and SIGHUP only set interrupted(), so that what was found can be saved.
void catch_interrupts();
bool interrupted();
/// Thrown by whatever was waiting when the run was stopped.
struct Interrupted {};

struct Launch {
  std::vector<std::string> words;
  std::vector<std::string> environment;  ///< NAME=value, on top of ours.
  int output = -1;                       ///< Receives standard output and error; -1 leaves ours.
  int inherited = -1;                    ///< One more descriptor that the child keeps.
  bool interactive = false;              ///< Keeps standard input and the terminal.
};

/// The child is killed when this goes, and when the thread that started it ends.
class Process {
 public:
  /// Throws std::runtime_error if the program cannot be started.
  explicit Process(const Launch& launch);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { finish(); }

  [[nodiscard]] pid_t id() const { return id_; }
  /// Whether it has ended, waiting up to `seconds` for that.
  [[nodiscard]] bool ended(double seconds = 0) const;
  /// Kills what is left of it and its children, and gives its wait status.
  int finish();
  /// Waits for its end. Throws Interrupted.
  int wait();

 private:
  pid_t id_ = -1;
  std::optional<int> status_;
};

/// "exited with status 1", "was killed by SIGSEGV"
std::string describe_status(int status);

/// A file in memory that collects what children print.
class Capture {
 public:
  Capture();
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture();

  [[nodiscard]] int descriptor() const { return file_; }
  /// The last `limit` bytes.
  [[nodiscard]] std::string text(std::size_t limit) const;
  void clear() const;

 private:
  int file_;
};

}  // namespace snag
