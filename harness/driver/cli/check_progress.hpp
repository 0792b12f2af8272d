#pragma once

#include <mutex>
#include <string>

#include "harness/platform/clock.hpp"

namespace snag::cli::checking {

/// Says on standard error how far one file has got, if it takes long. A terminal gets one line, redrawn and
/// at last wiped; a log gets a line at growing intervals. Any thread may call it.
class Progress {
 public:
  explicit Progress(const std::string& file);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void reading() { show(0, 0); }
  void show(std::size_t ordered, std::size_t operations);

 private:
  std::string name_;
  bool is_terminal_;
  double start_ = now();
  double next_;  ///< In seconds from the start.
  std::size_t most_ordered_ = 0;
  bool is_drawn_ = false;
  std::mutex mutex_;
};

}  // namespace snag::cli::checking
