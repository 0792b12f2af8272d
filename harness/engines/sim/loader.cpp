#include "harness/engines/sim/loader.hpp"

#include <unistd.h>
#include "harness/engines/sim/engine.hpp"

extern "C" int snag_suite_main(int, char**, char**) __asm__("main");

namespace snag::sim {
namespace {

// A fixed name, so that nothing the program does depends on where the suite lies.
char program_name[] = "main";
char* program_arguments[] = {program_name, nullptr};

Checkpoint initialised, described;

void (*describe_again)(Target&) = nullptr;

void initialise_again() {
  run_initialisers(1, program_arguments);
  static Target unused;
  if (describe_again) describe_again(unused = {});
}

int call_main() { return snag_suite_main(1, program_arguments, environ); }

template <class Work>
const Outcome& execute_once(Work work) {
  struct Once : Program {
    explicit Once(Work& given) : work(given) {}
    void run(Thread&) override {
      work();
      execution.end(Ending::finished);
    }
    Work& work;
  } program(work);
  static const Settings settings;
  Uneventful strategy;
  const Watchdog watchdog(machine, 10);
  while (machine.execute(program, settings, strategy).ending == Ending::too_narrow) {
  }
  return execution.outcome;
}

}  // namespace

void start_up() {
  machine.start_from(initialised = machine.checkpoint());
  const Outcome& outcome = execute_once([] { run_initialisers(1, program_arguments); });
  // A checkpoint cannot hold a thread, a held lock or an open file, nor is it true after a failure. If the
  // initialisers leave any of those, every execution runs them, and the description, again.
  if (outcome.ending != Ending::finished || execution.scheduler.threads().size() > 1 ||
      execution.held_locks > 0 || !execution.open_files.empty()) {
    initialised.prelude = initialise_again;
  } else {
    initialised = machine.checkpoint();
  }
  machine.damaged = false;
}

void load_target(const Registration& registration, Target& target) {
  machine.start_from(initialised);
  machine.clock_width = Clocks::narrowest;
  describe_again = nullptr;
  target.main = call_main;
  if (target.is_program) return;
  const Outcome& outcome = execute_once([&] { registration.describe(target); });
  if (outcome.ending != Ending::finished) target.error = "it failed before it could run: " + outcome.message;
  if (initialised.prelude) {
    describe_again = registration.describe;
  } else {
    execution.open_files = {};  // What a description opens stays open.
    machine.start_from(described = machine.checkpoint());
  }
}

}  // namespace snag::sim
