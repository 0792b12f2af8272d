#include "harness/sim/executor.hpp"

#include <unistd.h>

#include "harness/sim/accesses.hpp"
#include "harness/sim/signal_masks.hpp"
#include "harness/sim/signals.hpp"

extern "C" int snag_suite_main(int, char**, char**) __asm__("main");

namespace snag::sim {
namespace {

/// Everything of the target's that an execution can change.
struct State {
  Snapshot statics;
  Snapshot library_statics;  ///< Restored only after a call that is known to change them.
  Heap::Snapshot heap;
  Process process;
  Fibers::ThreadLocals main_locals;
  std::vector<Cleanup> main_destructors;
  std::vector<void*> main_specifics;

  static State capture() {
    State state{Snapshot(machine.image.statics), Snapshot(machine.image.library_statics),
                machine.heap.snapshot(), machine.process};
    if (const Thread& main = machine.scheduler.thread(0); main.thread_pointer != 0) {
      const Range locals = machine.fibers.thread_locals(main);
      state.main_locals.assign(&at<std::byte>(locals.begin), &at<std::byte>(locals.end));
      state.main_destructors = main.destructors;
      state.main_specifics = main.specifics;
    }
    return state;
  }
};

// A fixed name, so that nothing the program does depends on where the suite lies.
char program_name[] = "main";
char* program_arguments[] = {program_name, nullptr};

State initialised, described;
const State* starting_state = &initialised;
int clock_width = Clocks::narrowest;

/// A snapshot cannot hold a thread, a held lock or an open file, nor is it true after a failure. If the
/// initialisers leave any of those, every execution runs them, and the description, again.
bool initialises_each_time = false;
void (*describe_again)(Target&) = nullptr;

void* run_main(void* program) {
  Thread& main = *current;
  if (initialises_each_time) {
    run_initialisers(1, program_arguments);
    static Target unused;
    if (describe_again) describe_again(unused = {});
  }
  static_cast<Program*>(program)->run(main);
  return nullptr;
}

template <class Work>
const Outcome& execute_once(Work work) {
  struct Once : Program {
    explicit Once(Work& given) : work(given) {}
    void run(Thread&) override {
      work();
      end_execution(Ending::finished);
    }
    Work& work;
  } program(work);
  static const Settings settings;
  Uneventful strategy;
  const Watchdog watchdog(10);
  while (execute(program, settings, strategy).ending == Ending::too_narrow) {
  }
  return machine.outcome;
}

void reset_machine(const Settings& settings, Observer* observer) {
  if (!machine.open_files.empty()) machine.open_files.close_all();
  if (machine.signal_mask_owner >= 0) reset_signal_mask();
  if (std::exchange(machine.library_is_changed, initialises_each_time))
    starting_state->library_statics.restore();
  starting_state->statics.restore();
  machine.heap.restore(starting_state->heap);
  machine.process = starting_state->process;
  machine.pool.reset();
  machine.shadow.reset();
  machine.model.reset(clock_width);
  machine.settings = &settings;
  machine.observer = observer;
  machine.sequential = settings.sequential_memory;
  machine.keeps_stores = settings.stale_reads && !settings.sequential_memory && !settings.looping;
  machine.fresh = {};
  machine.invariants.clear();
  machine.outcomes.clear();
  machine.new_racy_sites.clear();
  machine.wide_values.clear();
  machine.suspected_hang.reset();
  if (machine.outcome.ending != Ending::finished) machine.outcome = {};
  ++machine.executions;
  reset_plain_countdown();
}

}  // namespace

const Outcome& execute(Program& program, const Settings& settings, Strategy& strategy, Observer* observer) {
  reset_machine(settings, observer);
  machine.scheduler.reset(settings, strategy);
  Thread& main = machine.scheduler.spawn(nullptr, run_main, &program, &starting_state->main_locals);
  if (!starting_state->main_destructors.empty()) main.destructors = starting_state->main_destructors;
  if (!starting_state->main_specifics.empty()) main.specifics = starting_state->main_specifics;

  machine.running = true;
  machine.fibers.run(main);
  machine.running = false;

  Outcome& outcome = machine.outcome;
  if (outcome.ending == Ending::too_narrow)
    clock_width = clock_width < 128 ? 2 * clock_width : max_threads + 3;
  if (machine.suspected_hang) [[unlikely]] {
    const bool found_its_cause =
        outcome.failed() && outcome.kind != Failure::deadlock && outcome.kind != Failure::livelock;
    if (!found_its_cause && outcome.ending != Ending::unknown && outcome.ending != Ending::too_narrow)
      outcome = *machine.suspected_hang;
  }
  return outcome;
}

void start_up() {
  initialised = State::capture();
  const Outcome& outcome = execute_once([] { run_initialisers(1, program_arguments); });
  initialises_each_time = outcome.ending != Ending::finished || machine.scheduler.threads().size() > 1 ||
                          machine.fresh.held_locks > 0 || !machine.open_files.empty();
  if (!initialises_each_time) initialised = State::capture();
  machine.library_is_changed = true;
  machine.damaged = false;
}

void load_target(const Registration& registration, Target& target) {
  starting_state = &initialised;
  machine.library_is_changed = true;  // The last target's description may have changed it.
  describe_again = nullptr;
  clock_width = Clocks::narrowest;
  if (target.is_program) return;
  const Outcome& outcome = execute_once([&] { registration.describe(target); });
  if (outcome.ending != Ending::finished) target.error = "it failed before it could run: " + outcome.message;
  if (initialises_each_time) {
    describe_again = registration.describe;
  } else {
    machine.open_files = {};  // What a description opens stays open.
    described = State::capture();
    starting_state = &described;
  }
}

int call_main() { return snag_suite_main(1, program_arguments, environ); }

}  // namespace snag::sim
