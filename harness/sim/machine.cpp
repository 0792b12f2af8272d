#include "harness/sim/machine.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include <memory>

#include "harness/platform/input.hpp"
#include "harness/platform/system_call_trap.hpp"
#include "harness/sim/liveness/deadline.hpp"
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

DirtyPages* watched_pages = nullptr;

/// These write to no tracked page, and leave nothing behind that a later execution could see.
bool is_harmless(long number, const SystemCallArguments& arguments) {
  const auto bytes = [](long begin, long size) {
    return Range{static_cast<Address>(begin), static_cast<Address>(begin + size)};
  };
  switch (number) {
    case SYS_write:
    case SYS_writev:
      return arguments[0] == STDOUT_FILENO || arguments[0] == STDERR_FILENO;
    case SYS_madvise:
      return heap_range.contains(arguments[0]) &&
             !watched_pages->tracks_any_of(bytes(arguments[0], arguments[1]));
    case SYS_clock_gettime:
      return !watched_pages->tracks_any_of(bytes(arguments[1], sizeof(timespec)));
    default:
      return number == SYS_brk || number == SYS_getpid || number == SYS_gettid;
  }
}

bool on_system_call(long number, const SystemCallArguments& arguments) {
  if (is_harmless(number, arguments)) return true;
  watched_pages->stop();
  return false;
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

bool Machine::can_checkpoint() {
  return execution.scheduler.threads().size() == 1 && execution.held_locks == 0 &&
         execution.open_files.empty() && !(execution.private_files && execution.private_files->is_changed());
}

void Machine::end_set_up(Thread& main) {
  execution.is_setting_up = false;
  set_up = measure_set_up(execution);
  can_keep_set_up_ = keeps_set_ups && system_call_watcher() && !has_used_outside_state;
  if (!dirty_pages.is_tracking()) watch_system_calls(nullptr);
  if (set_up.is_apart) return pause(main);
  execution.reuses_blocks.reset();
  execution.scheduler.follow(*strategy_after_set_up_);
}

Checkpoint Machine::state_of_main() {
  Checkpoint state{.process = execution.process};
  if (const Thread& main = threads[0]; main.thread_pointer != 0) {
    const Range locals = fibers.thread_locals(main);
    state.main_locals.assign(&at<std::byte>(locals.begin), &at<std::byte>(locals.end));
    state.main_destructors = main.destructors;
    state.main_specifics = main.specifics;
    state.now = execution.time.now();
    if (execution.outcome.ending == Ending::paused) {
      state.main_stack = Snapshot({{address_of(main.context), main.stack.end}});
      state.main_context = main.context;
      state.main_errno = main.saved_errno;
      state.case_has_started = execution.case_has_started;
    }
  }
  return state;
}

Checkpoint Machine::whole_state() {
  Checkpoint state = state_of_main();
  std::vector<Range> ranges = image.statics;
  std::ranges::copy(heap.used(), std::back_inserter(ranges));
  state.memory = Snapshot(std::move(ranges));
  state.library_statics = Snapshot(image.library_statics);
  state.prebuilt_statics = Snapshot(prebuilt_statics());
  state.heap = heap.layout();
  return state;
}

Checkpoint Machine::checkpoint() {
  heap.settle();
  restored_ = nullptr;  // It may be about to be overwritten.
  return whole_state();
}

void Machine::start_from(const Checkpoint& checkpoint) {
  base_ = start_ = &checkpoint;
  restored_ = nullptr;
  kept_.reset();
}

void Machine::restore(const Checkpoint& checkpoint) {
  if (!execution.open_files.empty()) execution.open_files.close_all();
  start_ = &checkpoint;
  const bool is_another = std::exchange(restored_, start_) != start_;
  if (is_another || is_debugged) dirty_pages.forget();
  is_another ? heap.adopt(checkpoint.heap) : heap.return_to(checkpoint.heap);
  dirty_pages.restore(checkpoint.memory);
  if (std::exchange(library_is_changed, checkpoint.prelude != nullptr) || is_another)
    checkpoint.library_statics.restore();
  if (std::exchange(prebuilt_libraries_are_changed, false) || is_another)
    checkpoint.prebuilt_statics.restore();
  if (last_epoch > UINT32_MAX / 2) [[unlikely]] {
    for (Thread& thread : threads) thread.visits = {}, thread.states = {};
    last_epoch = 0;
  }
}

void Machine::run(Program& program, const Settings& settings, Strategy& strategy, Observer* observer,
                  bool sets_up) {
  std::destroy_at(&execution);
  std::construct_at(&execution, *this, settings, sets_up ? idle_strategy_ : strategy, observer);
  strategy_after_set_up_ = &strategy;
  has_used_outside_state = false;
  std::pair argument(&program, threads.data());
  Thread& main = execution.scheduler.spawn(nullptr, run_main, &argument, &start_->main_locals);
  execution.is_setting_up = sets_up;
  if (!start_->main_destructors.empty()) main.destructors = start_->main_destructors;
  if (!start_->main_specifics.empty()) main.specifics = start_->main_specifics;

  if (start_->main_context) {
    start_->main_stack.restore();
    main.context = start_->main_context;
    main.saved_errno = start_->main_errno;
    execution.case_has_started = start_->case_has_started;
  }

  if (!execution.process.protections.empty()) {
    dirty_pages.stop();
    apply_protections(execution.process);
  }
  const bool may_keep = sets_up && keeps_set_ups && !is_debugged && can_watch_system_calls();
  if (may_keep || dirty_pages.is_tracking()) {
    watched_pages = &dirty_pages;
    watch_system_calls(on_system_call);
  }
  running = true;
  hooks.current = &main;
  fibers.run(main);
  running = false;
  if (system_call_watcher()) watch_system_calls(nullptr);
  if (!execution.process.protections.empty()) suspend_protections(execution.process);
}

const Outcome& Machine::execute(Program& program, const Settings& settings, Strategy& strategy,
                                Observer* observer) {
  if (!settings.options.orders.empty()) chosen_orders.use(settings.options.orders);
  const bool sequential_memory = settings.options.sequential_memory;
  const bool is_kept = settings.quiet_set_up && kept_ && kept_->program == &program &&
                       kept_->sequential_memory == sequential_memory;
  const bool resumes = is_kept && !(observer && observer->wants_set_up());
  restore(resumes ? kept_->state : *base_);
  if (!settings.options.input.empty()) read_input_from(settings.options.input);
  ++executions;
  set_up = resumes ? kept_->set_up : SetUp{};
  run(program, settings, strategy, observer, settings.quiet_set_up && !resumes);
  if (set_up.is_apart && !resumes) {
    if (can_keep_set_up_ && !is_kept && is_worth_keeping(base_->heap, heap.layout()))
      kept_ = {&program, sequential_memory, set_up, whole_state()};
    start_ = &(after_set_up_ = state_of_main());
    run(program, settings, strategy, observer, false);
  }
  if (execution.outcome.ending == Ending::unprepared) start_from(*base_);

  Outcome& outcome = execution.outcome;
  if (deadline && (outcome.ending == Ending::finished || outcome.ending == Ending::at_rest))
    deadline->note_finished(execution.scheduler.steps());
  if (execution.model.has_forgotten_stores()) meet(BlindSpot::forgotten_stores);
  if (execution.has_stopped_reordering) meet(BlindSpot::mixed_orders);
  if (execution.suspected_hang) [[unlikely]] {
    const bool found_its_cause =
        outcome.failed() && outcome.kind != Failure::deadlock && outcome.kind != Failure::livelock;
    if (!found_its_cause && outcome.ending != Ending::unknown && outcome.ending != Ending::unprepared)
      outcome = *execution.suspected_hang;
  }
  return outcome;
}

}  // namespace snag::sim
