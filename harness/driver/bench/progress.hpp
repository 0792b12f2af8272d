#pragma once

#include <unistd.h>

#include <cstdio>
#include <string>

#include "harness/platform/process.hpp"

namespace snag::bench {

/// One stage's progress on standard error: a line that is redrawn on a terminal, or else one time and then.
class Progress {
 public:
  Progress(std::string stage, std::size_t total) : stage_(std::move(stage)), total_(total) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() {
    if (on_terminal_) std::fputs("\r\x1b[K", stderr);
  }

  void show(std::size_t done) {
    const double time = now();
    if (time < next_) return;
    next_ = time + (on_terminal_ ? 0.2 : 5);
    std::fprintf(stderr, on_terminal_ ? "\r%s: %zu of %zu, %.0f s\x1b[K" : "%s: %zu of %zu, %.0f s\n",
                 stage_.c_str(), done, total_, time - start_);
  }

 private:
  std::string stage_;
  std::size_t total_;
  bool on_terminal_ = isatty(STDERR_FILENO) != 0;
  double start_ = now(), next_ = 0;
};

}  // namespace snag::bench
