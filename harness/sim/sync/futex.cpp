#include "harness/sim/sync/futex.hpp"

#include <cerrno>

#include "harness/sim/memory/atomics.hpp"
#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int wait_on_futex(const Use& use, std::uint32_t expected, Nanoseconds deadline, FutexChannel channel) {
  Execution& execution = use.execution();
  // The kernel compares with the newest store; and it fences, so the waker who stored it cannot be missed.
  const Word seen = AtomicStep(execution, use.thread, Scalar<std::uint32_t>{use.address}, use.site,
                               Step::Kind::sync, Order::relaxed, 0)
                        .load_newest(Order::relaxed);
  execution.report_hidden(use.thread, use.address, 0, true);
  if (seen != expected) return EAGAIN;
  if (wakes_spuriously(use)) return 0;
  if (!execution.scheduler.block(use.thread, {"futex wait", use.address, deadline, nullptr, channel.mask()}))
    return ETIMEDOUT;
  return use.thread.interruption == Interruption::signal ? EINTR : 0;
}

int wake_futex(const Use& use, int most, FutexChannel channel) {
  Execution& execution = use.execution();
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  const int woken = execution.scheduler.wake(use.address, most, channel.mask(), &use.thread);
  if (woken > 0) execution.spins.note_change(use.thread);
  report_sync(use, "futex wake");
  return woken;
}

int requeue_futex(const Use& use, const std::uint32_t* expected, int most_woken, int most_moved, Address to,
                  FutexChannel channel) {
  Execution& execution = use.execution();
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  report_sync(use, "futex requeue");
  execution.report_hidden(use.thread, to, 0, true);
  if (expected && at<std::uint32_t>(use.address) != *expected) return -EAGAIN;
  int count = execution.scheduler.wake(use.address, most_woken, channel.mask(), &use.thread);
  for (Thread& thread : execution.scheduler.threads()) {
    if (thread.state != Thread::State::blocked || thread.wait.address != use.address ||
        !(thread.wait.bits & channel.mask()) || most_moved-- <= 0)
      continue;
    thread.wait.address = to;
    ++count;
  }
  execution.spins.note_change(use.thread);
  return count;
}

}  // namespace snag::sim
