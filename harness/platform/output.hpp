// Where the target's standard output and error go.
#pragma once

#include <functional>
#include <string>

namespace snag {

/// Discards both from now on. Under a debugger they are left alone.
void silence_target();

/// Keeps both for as long as it lives.
class OutputCapture {
 public:
  OutputCapture();
  OutputCapture(const OutputCapture&) = delete;
  OutputCapture& operator=(const OutputCapture&) = delete;
  ~OutputCapture();

  /// What was printed since the last call; at most its last 16 KiB.
  std::string take();

 private:
  int file_ = -1;
};

/// All that `work`, or a child that it waits for, writes to standard output.
std::string printed_by(const std::function<void()>& work);

/// For a fault in snag itself: tells the real standard error, and ends the process.
[[noreturn]] void die(const std::string& message);

}  // namespace snag
