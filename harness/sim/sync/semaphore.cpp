#include "harness/sim/sync/semaphore.hpp"

#include <cerrno>
#include <climits>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int acquire_semaphore(const Use& use, unsigned& count, Nanoseconds deadline) {
  Execution& execution = use.execution();
  const auto is_interrupted = [&] { return use.thread.interruption >= Interruption::signal; };
  use.thread.interruption = Interruption::none;
  const Primitive* semaphore = await(use, "acquire", "try_acquire", deadline, false,
                                     [&](const Primitive&) { return count > 0 || is_interrupted(); });
  if (!semaphore) return deadline == no_waiting ? EAGAIN : ETIMEDOUT;
  if (is_interrupted()) return EINTR;
  --count;
  execution.model.acquire_from(use.thread.memory, semaphore->clock);
  return 0;
}

int release_semaphore(const Use& use, unsigned& count) {
  Execution& execution = use.execution();
  const Primitive& semaphore = take_turn(use);
  if (count == SEM_VALUE_MAX) return EOVERFLOW;
  ++count;
  execution.model.release_to(use.thread.memory, semaphore.clock);
  wake_waiters(use, semaphore);
  report_sync(use, "release", true, note_attempt(use, Effect::stores, count));
  return 0;
}

}  // namespace snag::sim
