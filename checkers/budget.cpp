#include "checkers/budget.hpp"

#include "histories/memory.hpp"

namespace snag::checkers {
namespace {

constexpr double seconds_between_memory_checks = 0.005;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

Limits::Limits(double seconds, std::size_t max_memory, const Watcher* watcher)
    : deadline_(seconds > 0 ? now() + seconds : std::numeric_limits<double>::infinity()),
      max_memory_(max_memory),
      watcher_(watcher) {}

void Limits::poll(std::size_t ordered) {
  const double time = now();
  if (time > deadline_) throw OutOfResources{"the time limit was reached"};
  const double due = next_memory_check_;
  if (time < due) return;
  next_memory_check_ = time + seconds_between_memory_checks;
  if (due != 0) check_memory(0);
  if (watcher_ != nullptr && !(*watcher_)(passed_ + ordered))
    throw OutOfResources{"the check was interrupted"};
}

void Limits::check_memory(std::size_t more) {
  const std::size_t resident = histories::resident_bytes();
  if (ceiling_ == 0) {
    const std::size_t allowed = max_memory_ != 0 ? max_memory_ : histories::default_memory_limit();
    ceiling_ = resident + std::min(allowed, ~resident);
  }
  if (resident + more > ceiling_) throw OutOfResources{"the memory limit was reached"};
}

}  // namespace snag::checkers
