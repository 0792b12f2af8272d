// The relacy engine: the objects that were compiled for sim, with their hooks answered by Relacy.
#include <fmt/core.h>
#include <sys/single_threaded.h>

#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/relacy/heap.hpp"
#include "harness/explain/explain.hpp"
#include "harness/platform/image.hpp"
#include "harness/scenario/caller.hpp"
#include "harness/scenario/judge.hpp"

namespace snag::engines {
namespace bridge {
namespace {

Recording* recording = nullptr;
void* object = nullptr;
/// Null in an execution whose history is not judged.
machine::Clock* real_time = nullptr;

// Relacy cannot make a later call see what an earlier one did without also ordering the two, which hides
// races. So odd seeds order calls and judge the history, and even ones do neither.
bool orders_calls() {
  const Target& target = *execution.job->target;
  return execution.seed % 2 == 1 && target.judged && target.consistency != Consistency::sequential;
}

void call(Caller& caller, Record& made) {
  const Target& target = *execution.job->target;
  const std::size_t slot = &made - recording->records().data();
  self().index = made.thread_index;
  caller.make_handles(made.thread_index);
  {
    const Visit visit;
    schedule();
    self().operation = static_cast<int>(slot);
    shared_record->stamp_call(made, slot);
    if (real_time != nullptr) machine::acquire(real_time);
    if (execution.tracing()) record({.kind = trace::Kind::call, .text = to_text(target, made.invocation)});
  }
  caller.call(made);
  const Visit visit;
  if (real_time != nullptr) machine::release(real_time);
  shared_record->stamp_return(made, slot);
  execution.note_change();
  if (execution.tracing()) {
    record({.kind = trace::Kind::returns,
            .text = made.result.kind == Result::Kind::nothing ? "" : made.result.json()});
  }
  self().operation = -1;
}

void run_part(Caller& caller, std::span<Record> records) {
  for_each_due(
      records, [&](Record& made) { call(caller, made); }, [](const detail::Action& hold) { hold(object); });
}

void run_threads() {
  const Visit visit;
  const auto start = [](void* index) -> void* {
    Caller caller(*execution.job->target, object);
    run_part(caller, recording->thread(static_cast<int>(address_of(index))));
    caller.destroy_handles();
    return nullptr;
  };
  std::vector<Thread*> threads;
  threads.reserve(recording->threads());
  for (int index = 0; index < recording->threads(); ++index)
    threads.push_back(&spawn(start, reinterpret_cast<void*>(Address(index))));
  for (Thread* thread : threads) join(*thread);
}

void* run_target(void*) {
  const Target& target = *execution.job->target;
  if (target.is_program) {
    const int status = run_program(*execution.job);
    if (status != 0)
      fail_execution(Failure::assertion, fmt::format("the target exited with status {}", status),
                     "exit status");
  } else if (!target.is_object()) {
    target.body();
  } else {
    real_time = orders_calls() ? machine::make_clock() : nullptr;
    object = create_object(target, target.factory, recording->threads());
    execution.trace.object = address_of(object);
    execution.trace.object_factory = reinterpret_cast<Address>(target.factory.create.function);
    Caller caller(target, object);
    run_part(caller, recording->prefix());
    run_threads();
    run_part(caller, recording->suffix());
    caller.finish(self().index);
    target.factory.destroy(object);
  }
  return nullptr;
}

std::vector<Range> lasting_memory() {
  __libc_single_threaded = 0;  // Else shared_ptr counts with plain arithmetic.
  std::vector<Range> regions = static_storage();
  regions.push_back(static_allocations());
  return regions;
}

class RelacyExecutor : public Executor {
 public:
  explicit RelacyExecutor(const Job& job) : job_(job), statics_(lasting_memory()) {
    execution.job = &job;
    prepare_threads();
    machine::start({job.exhaustive(), job.options.preemptions, job.choices});
  }

  Ending run(Recording& calls, std::uint64_t seed) override {
    recording = &calls;
    statics_.restore();
    begin_threads();
    begin_memory();
    begin_heap(!job_.exhaustive() && seed / 2 % 2 == 1);
    execution.seed = seed;
    execution.steps = execution.step_of_last_change = 0;
    execution.nanoseconds = execution.preemptions = execution.stale_reads = 0;
    execution.had_full_fence = false;
    execution.key_destructors.clear();
    execution.note_change();
    shared_record->choice_count =
        std::min(machine::next_choices(shared_record->choices), shared_record->choices.size());
    if (shared_record->choice_count == shared_record->choices.size())
      give_up("an execution makes more than 65,535 choices");

    shared_record->unjudgeable = !orders_calls() && job_.target->consistency != Consistency::sequential;
    return {.exhausted = machine::execute(hash_pair(seed, 0))};
  }

  void run_alone(detail::Closure<void> work) override {
    statics_.restore();
    reset_real_thread_locals();
    work();
  }

  void interrupt() override { leave_target(); }

  void explain(Explanation& explanation) override {
    trace::Trace& trace = execution.trace;
    const Incident& incident = shared_record->incident;
    trace.kind = explanation.kind;
    if (incident.claimed && incident.is_failure) {
      trace.kind = incident.kind;
      trace.failing_thread = self().number;
      for (std::size_t i = 0; i < incident.stack.depth; ++i)
        trace.failing_stack.push_back({incident.stack.pcs[i]});
    }
    number_operations_as_in_history(trace);
    explain::explain(trace, explanation);
    explanation.preemptions = execution.preemptions;
    explanation.stale_reads = execution.stale_reads;
  }

 private:
  static void number_operations_as_in_history(trace::Trace& trace) {
    std::vector<int> numbers;
    int next = 0;
    for (const Record& each : recording->records())
      numbers.push_back(Judge::is_in_history(each) ? next++ : -1);
    for (trace::Event& event : trace.events) {
      if (event.operation >= 0) event.operation = numbers[event.operation];
    }
  }

  const Job& job_;
  Snapshot statics_;
};

std::string why_not(const Target& target) {
  if (!target.is_object() || target.min_threads < machine::max_threads) return "";
  return fmt::format("the relacy engine has room for {} threads, main included", machine::max_threads);
}

std::unique_ptr<Executor> make_executor(const Job& job) { return std::make_unique<RelacyExecutor>(job); }

}  // namespace
}  // namespace bridge

void machine::run_first_thread() {
  bridge::Thread& main = bridge::execution.threads[0];
  main.function = bridge::run_target;
  bridge::run_thread(main);
}

const Backend& backend() {
  static constexpr Backend relacy{Engine::relacy, 16, bridge::why_not, bridge::make_executor,
                                  bridge::end_static_allocations};
  return relacy;
}

}  // namespace snag::engines
