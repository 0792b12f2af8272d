#include "harness/platform/output.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace snag {
namespace {

constexpr off_t most_output = 16384;
int real_error = STDERR_FILENO;
int nowhere = -1;

void send_output_to(int file) {
  std::fflush(stdout);
  std::fflush(stderr);
  dup2(file, STDOUT_FILENO);
  dup2(file, STDERR_FILENO);
}

}  // namespace

void silence_target() {
  if (nowhere >= 0 || std::getenv("SNAG_WORKER_FD") == nullptr) return;
  real_error = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 3);
  nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
  send_output_to(nowhere);
}

OutputCapture::OutputCapture() {
  if (nowhere < 0) return;
  file_ = memfd_create("snag-output", MFD_CLOEXEC);
  fcntl(file_, F_SETFL, O_APPEND);
  send_output_to(file_);
  std::setvbuf(stdout, nullptr, _IONBF, 0);  // So that it keeps its order with standard error.
}

OutputCapture::~OutputCapture() {
  if (file_ < 0) return;
  static char buffer[BUFSIZ];
  std::setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
  send_output_to(nowhere);
  close(file_);
}

std::string OutputCapture::take() {
  if (file_ < 0) return "";
  const off_t size = lseek(file_, 0, SEEK_END), start = std::max<off_t>(0, size - most_output);
  std::string text(size - start, '\0');
  text.resize(std::max<ssize_t>(0, pread(file_, text.data(), text.size(), start)));
  if (ftruncate(file_, 0) != 0) die("cannot empty the captured output");
  return start > 0 ? "[" + std::to_string(start) + " earlier bytes left out]\n" + text : text;
}

std::string printed_by(const std::function<void()>& work) {
  std::fflush(stdout);
  const int file = memfd_create("snag-printed", MFD_CLOEXEC),
            earlier = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
  dup2(file, STDOUT_FILENO);
  work();
  std::fflush(stdout);
  dup2(earlier, STDOUT_FILENO);
  std::string text(std::max<off_t>(0, lseek(file, 0, SEEK_END)), '\0');
  text.resize(std::max<ssize_t>(0, pread(file, text.data(), text.size(), 0)));
  close(earlier);
  close(file);
  return text;
}

void die(const std::string& message) {
  dprintf(real_error, "snag: %s\n", message.c_str());
  std::_Exit(2);
}

}  // namespace snag
