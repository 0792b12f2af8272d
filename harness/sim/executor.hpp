// Runs one execution from a fresh state.
#pragma once

#include "harness/scenario/target.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

/// What the main thread does. It must end the execution, not return.
class Program {
 public:
  virtual ~Program() = default;
  virtual void run(Thread& main) = 0;
};

/// Gives the default answer to everything.
class Uneventful : public Strategy {
 public:
  Task* pick(const Crossroads& at) override { return at.by_default(); }
  std::uint32_t choose(Choice, std::uint32_t, const Task&) override { return 0; }
};

/// Runs the suite's static initialisers, as an execution of their own, and keeps the state that they leave.
void start_up();
/// Runs a target's description on that state, and makes the result what each execution starts from.
void load_target(const Registration& registration, Target& target);

/// The outcome lasts until the next execution. If it is Ending::too_narrow, the clocks have been widened:
/// run it again, with the strategy and the observer as they were at first.
const Outcome& execute(Program& program, const Settings& settings, Strategy& strategy,
                       Observer* observer = nullptr);

/// Calls the suite's own main().
int call_main();

}  // namespace snag::sim
