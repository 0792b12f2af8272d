// How an execution ended.
#pragma once

#include <optional>
#include <string>

#include "harness/core/trace.hpp"
#include "harness/sim/memory/shadow.hpp"

namespace snag::sim {

enum class Ending {
  finished,
  at_rest,    ///< Every unfinished thread is stuck in a call that may block.
  abandoned,  ///< By the strategy, or at the end of a looping execution.
  failed,
  unknown,
  skipped,      ///< A test case that cannot be explored, or that skips itself.
  out_of_time,  ///< Machine::deadline has passed.
  paused,       ///< By Machine::pause.
  unprepared,   ///< It needs wider clocks or rarer rules, which the machine now has: run it again.
};

struct Outcome {
  Ending ending = Ending::finished;
  Failure kind = Failure::assertion;
  std::string message;               ///< "{}" stands for the name of `address`.
  std::optional<std::string> place;  ///< If the stack should not say.
  Address address = 0;
  int thread = -1;
  trace::Stack stack;
  std::optional<Access> earlier;  ///< The other side of a race.
  bool between_steps = false;     ///< The stack is that of the thread's next step.
  bool rest_is_a_guess = false;   ///< A spinner was taken to be stuck with no proof.

  [[nodiscard]] bool failed() const { return ending == Ending::failed; }
};

}  // namespace snag::sim
