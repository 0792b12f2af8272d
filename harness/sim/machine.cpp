#include "harness/sim/machine.hpp"

#include <memory>

#include "harness/platform/input.hpp"
#include "harness/sim/memory/protection.hpp"

namespace snag::sim {
namespace {

void* run_main(void* argument) {
  const auto [program, main] = *static_cast<std::pair<Program*, Thread*>*>(argument);
  if (const auto prelude = main->execution->machine.start().prelude) prelude();
  program->run(*main);
  return nullptr;
}

std::vector<Range> prebuilt_statics() {
  std::vector<Range> statics;
  for (const PrebuiltLibrary& library : prebuilt_libraries()) statics.push_back(library.statics);
  return statics;
}

}  // namespace

Machine::Machine(HookState& hooks, std::vector<Range> statics) : hooks(hooks), image(std::move(statics)) {}

void Machine::widen_clocks() {
  constexpr int widest = (max_threads + 1 + 3) / 4 * 4;  // One more lane for seq_cst, in whole vectors.
  clock_width = clock_width < max_threads / 2 ? 2 * clock_width : widest;
}

void Machine::pause(Thread& main) {
  execution.outcome.ending = Ending::paused;
  hooks.current = nullptr;
  fibers.suspend(main);
}

Checkpoint Machine::checkpoint() {
  Checkpoint state{Snapshot(image.statics), Snapshot(image.library_statics), Snapshot(prebuilt_statics()),
                   heap.snapshot(), execution.process};
  if (const Thread& main = threads[0]; main.thread_pointer != 0) {
    const Range locals = fibers.thread_locals(main);
    state.main_locals.assign(&at<std::byte>(locals.begin), &at<std::byte>(locals.end));
    state.main_destructors = main.destructors;
    state.main_specifics = main.specifics;
    state.now = execution.time.now();
    if (execution.outcome.ending == Ending::paused) {
      state.main_stack = Snapshot({{address_of(main.context), main.stack.end}});
      state.main_context = main.context;
    }
  }
  return state;
}

void Machine::start_from(const Checkpoint& checkpoint) {
  start_ = &checkpoint;
  library_is_changed = prebuilt_libraries_are_changed = true;
}

void Machine::restore() {
  if (!execution.open_files.empty()) execution.open_files.close_all();
  if (std::exchange(library_is_changed, start_->prelude != nullptr)) start_->library_statics.restore();
  if (std::exchange(prebuilt_libraries_are_changed, false)) start_->prebuilt_statics.restore();
  start_->statics.restore();
  heap.restore(start_->heap);
  if (last_epoch > UINT32_MAX / 2) [[unlikely]] {
    for (Thread& thread : threads) thread.visits = {}, thread.states = {};
    last_epoch = 0;
  }
}

const Outcome& Machine::execute(Program& program, const Settings& settings, Strategy& strategy,
                                Observer* observer) {
  restore();
  if (!settings.options.input.empty()) read_input_from(settings.options.input);
  std::destroy_at(&execution);
  std::construct_at(&execution, *this, settings, strategy, observer);
  ++executions;
  std::pair argument(&program, threads.data());
  Thread& main = execution.scheduler.spawn(nullptr, run_main, &argument, &start_->main_locals);
  if (!start_->main_destructors.empty()) main.destructors = start_->main_destructors;
  if (!start_->main_specifics.empty()) main.specifics = start_->main_specifics;

  if (start_->main_context) {
    start_->main_stack.restore();
    main.context = start_->main_context;
  }

  if (!execution.process.protections.empty()) apply_protections(execution.process);
  running = true;
  hooks.current = &main;
  fibers.run(main);
  running = false;
  if (!execution.process.protections.empty()) suspend_protections(execution.process);

  Outcome& outcome = execution.outcome;
  if (execution.model.has_forgotten_stores()) meet(BlindSpot::forgotten_stores);
  if (execution.suspected_hang) [[unlikely]] {
    const bool found_its_cause =
        outcome.failed() && outcome.kind != Failure::deadlock && outcome.kind != Failure::livelock;
    if (!found_its_cause && outcome.ending != Ending::unknown && outcome.ending != Ending::unprepared)
      outcome = *execution.suspected_hang;
  }
  return outcome;
}

}  // namespace snag::sim
