#include "harness/sim/programs.hpp"

#include <algorithm>
#include <numeric>

#include "harness/sim/process.hpp"

namespace snag::sim {

using trace::Event;
using trace::Kind;

TargetProgram::TargetProgram(const Target& target) : target_(target) {
  for (const OperationInfo& operation : target.operations) {
    counts_overtakes_ |= operation.claims.overtakes >= 0;
    counts_rounds_ |= operation.claims.rounds >= 0;
  }
}

void TargetProgram::clear() {
  recording_.clear();
  threads_.clear();
  object_ = nullptr;
  time_ = returned_ = 0;
  if (counts_overtakes_) returns_.assign(max_threads, 0);
}

void TargetProgram::run(Thread& main) {
  if (target_.is_program) exit_program(main, target_.main(), true);
  if (target_.body) {
    target_.body();
    run_thread_destructors(main);
  } else {
    run_scenario(main);
  }
  finish_test(main);
}

void TargetProgram::watch_invariants(Thread& main) {
  Execution& execution = *main.execution;
  invariants_.clear();
  invariants_.reserve(target_.invariants.size());
  for (const ObjectInvariant& invariant : target_.invariants) {
    const auto holds = [](const void* bound) {
      const auto& [predicate, object] = *static_cast<const BoundInvariant*>(bound);
      return predicate(object);
    };
    execution.invariants.add(
        main,
        {this, invariant.name, {holds, &invariants_.emplace_back(BoundInvariant{invariant.holds, object_})}});
  }
}

void TargetProgram::run_scenario(Thread& main) {
  Execution& execution = *main.execution;
  Scheduler& scheduler = execution.scheduler;
  const int count = recording_.threads();
  execution.spec_judges_rest = target_.judged;
  object_ = create_object(target_, target_.factory, count);
  Caller caller(target_, object_);
  if (!target_.invariants.empty()) watch_invariants(main);
  run_calls(main, caller, recording_.prefix());

  // Threads that the object started for itself may sleep for ever.
  for (Thread& helper : scheduler.threads()) helper.may_rest = true;
  parts_.resize(count);
  threads_.resize(count);
  for (int index = 0; index < count; ++index) {
    parts_[index] = {this, index};
    const auto body = [](void* argument) -> void* {
      const auto [program, own] = *static_cast<Part*>(argument);
      Thread& thread = *program->threads_[own];
      Caller own_caller(program->target_, program->object_);
      do {
        program->run_calls(thread, own_caller, program->recording_.thread(own));
      } while (thread.execution->settings.looping);
      own_caller.destroy_handles();
      return nullptr;
    };
    threads_[index] = &scheduler.spawn(&main, body, &parts_[index]);
    threads_[index]->skips_next_step = target_.handles.empty();  // Nothing else comes before its first call.
    threads_[index]->index = index;
  }
  // Calls and returns that are steps of their own would be counted as rounds.
  if (counts_rounds_ && execution.settings.tight_calls) {
    rounds_.reset();
    scheduler.add_watcher(rounds_);
  }
  scheduler.join_all(main, threads_);
  main.may_rest = false;

  run_calls(main, caller, recording_.suffix());
  caller.finish(main.index);
  if (!target_.invariants.empty()) execution.invariants.remove(main, this);
  run_thread_destructors(main);
  target_.factory.destroy(object_);
}

void TargetProgram::run_calls(Thread& thread, Caller& caller, std::span<Record> records) {
  std::uint32_t number = thread.id == 0 && records.data() != recording_.prefix().data() ? UINT16_MAX : 0;
  for_each_due(
      records,
      [&](Record& record) {
        if (!record.follows) {
          thread.call = number++;
          thread.step = 0;
        }
        thread.index = record.thread_index;
        caller.make_handles(thread.index);
        call(thread, caller, record);
      },
      [&](const detail::Action& hold) { hold(object_); });
}

void TargetProgram::call(Thread& thread, Caller& caller, Record& record) {
  Execution& execution = *thread.execution;
  Scheduler& scheduler = execution.scheduler;
  const Settings& settings = execution.settings;
  thread.site = 0;
  scheduler.step(thread);
  thread.skips_next_step = settings.tight_calls;
  scheduler.begin_call(thread);
  const std::uint64_t called_at = scheduler.steps();
  if (settings.join_views) execution.model.adopt_published_views(thread.memory);
  record.state = Record::State::pending;
  record.call_time = ++time_;
  record.returned_before = returned_;
  thread.record = &record;
  thread.may_rest = record.operation->blocking && record.thread != 0;
  if (counts_rounds_) rounds_.begin_call(thread);
  execution.report(thread, [&] { return Event{.kind = Kind::call, .value = record.returned_before}; });

  caller.call(record);

  if (!settings.tight_calls) scheduler.step(thread);
  if (settings.join_views) execution.model.publish_view(thread.memory);
  record.state = Record::State::returned;
  record.return_time = ++time_;
  returned_ += record.salt;
  execution.report(thread, [&] { return Event{.kind = Kind::returns}; });
  if (counts_overtakes_) {
    returns_[record.thread_index] += record.thread != 0 && !record.follows;
    count_overtakes(thread, called_at);
  }
  scheduler.end_call(thread);
  thread.record = nullptr;
  thread.may_rest = false;
}

int TargetProgram::returns_beside(int thread_index) const {
  return returns_.empty() ? 0
                          : std::reduce(returns_.begin(), returns_.begin() + recording_.threads()) -
                                returns_[thread_index];
}

void TargetProgram::mark_blocked() {
  for (Record& record : recording_.records()) {
    if (record.state == Record::State::pending) record.state = Record::State::blocked;
  }
}

}  // namespace snag::sim
