#include "harness/driver/cli/check_progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "harness/core/text.hpp"

namespace snag::cli::checking {

Progress::Progress(const std::string& file)
    : name_(printable(file)), is_terminal_(::isatty(STDERR_FILENO) != 0), next_(is_terminal_ ? 0.5 : 2) {}

Progress::~Progress() {
  if (is_drawn_) std::fputs("\r\033[K", stderr);
}

void Progress::show(std::size_t ordered, std::size_t operations) {
  const std::lock_guard lock(mutex_);
  most_ordered_ = std::min(std::max(most_ordered_, ordered), operations);
  const double elapsed = now() - start_;
  if (elapsed < next_) return;
  next_ = elapsed + (is_terminal_ ? 0.2 : std::min(elapsed, 60.0));
  const std::string line =
      fmt::format("{:.0f} s, {}: {}", elapsed,
                  operations == 0 ? "reading"
                                  : fmt::format("{}% of {} ordered", 100 * most_ordered_ / operations,
                                                counted(operations, "operation")),
                  name_);
  if (!is_terminal_) return void(std::fprintf(stderr, "snag: %s\n", line.c_str()));
  winsize size{};
  const std::size_t width =
      ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 4 ? size.ws_col - 1 : 79;
  std::fprintf(stderr, "\r%s\033[K", clipped(line, width).c_str());
  is_drawn_ = true;
}

}  // namespace snag::cli::checking
