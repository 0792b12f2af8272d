// The calls at which pthread_cancel takes effect.
#pragma once

#include "harness/engines/sim/engine.hpp"

namespace snag::sim {

/// Unwinds the current thread, as pthread_exit(PTHREAD_CANCELED) does.
[[noreturn]] void act_on_cancellation();

template <class Call>
auto as_cancellation_point(Call call) {
  Thread& thread = *current;
  if (thread.is_cancelled) act_on_cancellation();
  thread.is_at_cancellation_point = true;
  thread.interruption = Interruption::none;
  const auto result = call();
  thread.is_at_cancellation_point = false;
  if (thread.interruption == Interruption::cancellation) act_on_cancellation();
  return result;
}

}  // namespace snag::sim
