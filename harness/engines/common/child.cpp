#include "harness/engines/common/child.hpp"

#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdlib>

#include "harness/core/random.hpp"
#include "harness/platform/input.hpp"
#include "harness/scenario/caller.hpp"
#include "harness/scenario/judge.hpp"

// A sanitizer puts off the signals of handlers that it knows of; this name gets past it.
extern "C" int __sigaction(int signal, const struct sigaction* action, struct sigaction* old);

namespace snag::engines {

SharedRecord* shared_record = nullptr;

namespace {

// Targets leak, so a process is not kept for ever.
constexpr std::uint64_t most_runs_in_a_process = 1 << 18;

[[noreturn]] void end_process(int status) {
  for (;;) syscall(SYS_exit_group, status);
}

[[noreturn]] void sleep_for_ever() {
  for (;;) syscall(SYS_ppoll, nullptr, 0, nullptr, nullptr, 0);
}

void capture(CallStack& stack) {
  std::array<trace::RawFrame, std::tuple_size_v<decltype(stack.pcs)>> frames;
  stack.thread = shared_record->thread_of(gettid());
  const std::size_t depth = unwind(frames);
  for (std::size_t i = 0; i < depth; ++i) stack.pcs[i] = frames[i].pc;
  stack.depth = depth;
}

class Child {
 public:
  Child(const Job& job, int story_file)
      : job_(job),
        target_(*job.target),
        story_file_(story_file),
        judge_(target_, [this](int threads, std::span<Record> calls) { run_model(threads, calls); }) {}

  [[noreturn]] void run() {
    executor_ = backend().make_executor(job_);
    for (std::size_t batch = 0; batch < job_.batches.size(); ++batch) run_batch(batch);
    stop();
  }

  [[noreturn]] void end(bool is_failure, Failure kind, std::string_view message, std::string_view place,
                        int signal) {
    interrupt();
    Incident& incident = shared_record->incident;
    if (incident.claimed.exchange(true)) {
      if (teller_ == gettid()) end_process(0);  // It crashed while telling.
      sleep_for_ever();
    }
    teller_ = gettid();
    incident.kind = kind;
    incident.is_failure = is_failure;
    incident.signal = signal;
    incident.message.append(message);
    incident.place.append(place);
    capture(incident.stack);
    if (job_.trap) raise(SIGTRAP);
    if (job_.tracing && shared_record->phase == Phase::executing) {
      shared_record->phase = Phase::explaining;
      tell({});
    }
    end_process(0);
  }

  [[noreturn]] void stop() {
    if (job_.tracing) tell({});
    shared_record->stopped_in_order = true;
    end_process(0);
  }

  void interrupt() {
    if (executor_) executor_->interrupt();
  }

  std::optional<int> modelled_index;

 private:
  void run_batch(std::size_t number) {
    const Batch& batch = job_.batches[number];
    recording_.assign(target_, batch.scenario);
    for (std::uint64_t index = number == 0 ? job_.first_index : 0; index < batch.count; ++index) {
      const bool worn = !job_.exhaustive() && shared_record->runs >= most_runs_in_a_process;
      if (shared_record->runs > 0 &&
          (worn || shared_record->runs >= job_.most_runs || now() >= job_.deadline))
        stop();
      if (!job_.options.input.empty()) read_input_from(job_.options.input);
      recording_.clear();
      shared_record->clear_calls(recording_);
      shared_record->batch = number;
      shared_record->index = index;
      shared_record->concurrent = false;
      ++shared_record->runs;
      shared_record->phase = Phase::executing;
      const Ending ending = executor_->run(recording_, batch.seed + (job_.exhaustive() ? 0 : index));
      shared_record->phase = Phase::harness;
      count_successes();
      if (target_.is_object() && target_.judged && !shared_record->unjudgeable) judge();
      shared_record->exhausted_batches += ending.exhausted;
      if (!ending.reusable || shared_record->report_count > 0) stop();
      if (ending.exhausted) return;
    }
  }

  void count_successes() {
    for (const Record& record : recording_.records()) {
      const bool succeeded = record.state == Record::State::returned && !record.result.is_refusal();
      shared_record->successes[record.invocation.operation] += succeeded;
    }
  }

  void judge() {
    // Ordering a long history takes quadratic time, and it never repeats.
    if (!job_.options.soak) recording_.derive_order();
    const std::uint64_t hash =
        job_.options.soak ? hash_pair(recording_.hash(), shared_record->runs) : recording_.hash();
    count_history(hash);
    try {
      const Judgement judgement = judge_.judge(recording_, hash);
      if (!judgement.unknown.empty()) give_up("a history could not be judged: " + judgement.unknown);
      ++shared_record->checked_histories;
      if (!judgement.failure) return;
      Explanation explanation{.kind = judgement.failure};
      judge_.explain(recording_, true, explanation);
      if (job_.trap) raise(SIGTRAP);
      tell(std::move(explanation));
    } catch (const BadInput& mistake) {
      write_story({.error = mistake.what()});
    }
    shared_record->stopped_in_order = true;
    end_process(0);
  }

  void count_history(std::uint64_t hash) {
    const std::size_t count = histories_.smallest.size();
    const std::uint32_t largest = count > 0 ? histories_.smallest.back() : 0;
    histories_.add(hash);
    if (histories_.smallest.size() == count && histories_.smallest.back() == largest) return;
    std::ranges::copy(histories_.smallest, shared_record->histories.begin());
    shared_record->history_count = histories_.smallest.size();
  }

  void run_model(int threads, std::span<Record> calls) {
    const auto work = [&] {
      const detail::Factory& factory = target_.model.create ? target_.model : target_.factory;
      modelled_index = 0;
      void* object = create_object(target_, factory, threads);
      std::vector<Caller> callers(threads + 1, Caller(target_, object, true));
      for (Record& call : calls) {
        Caller& caller = callers[call.thread];
        call.state = Record::State::pending;
        if (!caller.can_call(call)) break;
        modelled_index = call.thread_index;
        caller.make_handles(call.thread_index);
        caller.call(call);
        call.state = Record::State::returned;
      }
      // The calls may stop between a lock and its unlock, where a destructor has a right to object.
      if (calls.back().operation->then < 0 && std::ranges::none_of(callers, &Caller::is_holding)) {
        for (Caller& caller : callers) caller.destroy_handles();
        factory.destroy(object);
      }
      modelled_index.reset();
    };
    ++shared_record->clock;
    shared_record->phase = Phase::modelling;
    executor_->run_alone({[](const void* self) { (*static_cast<decltype(&work)>(self))(); }, &work});
    shared_record->phase = Phase::harness;
  }

  void tell(Explanation explanation) {
    if (job_.tracing) executor_->explain(explanation);
    write_story({.replay = ReplayReply{.explanation = std::move(explanation)}});
  }

  void write_story(const Reply& reply) const {
    const std::string line = encode(reply);
    for (std::size_t done = 0; done < line.size();) {
      const ssize_t count = write(story_file_, line.data() + done, line.size() - done);
      if (count <= 0) end_process(2);
      done += count;
    }
  }

  const Job& job_;
  const Target& target_;
  int story_file_;
  Judge judge_;
  std::unique_ptr<Executor> executor_;
  Recording recording_;
  DistinctCount histories_;
  std::atomic<pid_t> teller_ = 0;
};

Child* child = nullptr;

void on_fatal_signal(int signal) { child->end(true, Failure::crash, "", "", signal); }

void on_stack_signal(int) {
  child->interrupt();
  if (const std::size_t index = shared_record->stacks_begun++; index < shared_record->stacks.size())
    capture(shared_record->stacks[index]);
  ++shared_record->stacks_done;
  sleep_for_ever();  // To return would wake a futex's waiter, and spoil the evidence.
}

void catch_signals() {
  struct sigaction action {};
  action.sa_flags = SA_ONSTACK | SA_RESTART | SA_NODEFER;
  action.sa_handler = on_fatal_signal;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) __sigaction(signal, &action, nullptr);
  action.sa_handler = on_stack_signal;
  __sigaction(stack_signal, &action, nullptr);
}

// Registered before the suite's destructors, so it runs after them, and before a sanitizer's own ending,
// which would sleep for a second and change the status.
const int exit_hook = on_exit(
    [](int status, void*) {
      if (child == nullptr) return;
      std::fflush(nullptr);
      end_process(status);
    },
    nullptr);

}  // namespace

void run_job(const Job& job, SharedRecord& shared, int story_file) {
  shared_record = &shared;
  child = new Child(job, story_file);
  catch_signals();
  // On a thread of its own, no handler of snag's lies above the target's exceptions.
  const auto start = [](void*) -> void* {
    const SignalStack stack;
    child->run();
  };
  pthread_t thread;
  if (pthread_create(&thread, nullptr, start, nullptr) != 0) give_up("a thread could not be started");
  pthread_join(thread, nullptr);
  for (;;) syscall(SYS_exit, 0);  // The target's main() called pthread_exit: its other threads go on.
}

void fail_execution(Failure kind, std::string_view message, std::string_view place) {
  if (child != nullptr) child->end(true, kind, message, place, 0);
  dprintf(STDERR_FILENO, "%.*s: %.*s\n", int(place.size()), place.data(), int(message.size()),
          message.data());
  std::abort();
}

void give_up(std::string_view why) { child->end(false, Failure::misuse, why, "", 0); }

void abandon_execution() { child->stop(); }

std::optional<int> modelled_thread_index() { return child != nullptr ? child->modelled_index : std::nullopt; }

}  // namespace snag::engines
