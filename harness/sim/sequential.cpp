#include "harness/sim/sequential.hpp"

#include <algorithm>
#include <vector>

#include "harness/scenario/caller.hpp"

namespace snag::sim {
namespace {

class Sequence final : public Program {
 public:
  Sequence(const Target& target, int threads, std::span<Record> calls, bool on_own_threads)
      : target_(target),
        threads_(std::max(threads, 1)),
        calls_(calls),
        on_own_threads_(on_own_threads || !target.handles.empty()) {}

  void run(Thread& main) override {
    execution_ = main.execution;
    execution_->spec_judges_rest = true;
    next_ = 0;
    void* const object =
        create_object(target_, target_.model.create ? target_.model : target_.factory, threads_);
    callers_.assign(threads_ + 1, Caller(target_, object, true));
    first_thread_ = static_cast<int>(execution_->scheduler.threads().size());
    const auto body = [](void* argument) -> void* {
      auto& self = *static_cast<Sequence*>(argument);
      self.take_turns(*self.execution_->hooks.current);
    };
    for (int i = 0; i < threads_ && on_own_threads_; ++i) execution_->scheduler.spawn(&main, body, this);
    take_turns(main);
  }

 private:
  [[noreturn]] void take_turns(Thread& thread) {
    Scheduler& scheduler = execution_->scheduler;
    const int own = thread.id == 0 ? 0 : thread.id - first_thread_ + 1;
    for (; next_ < calls_.size(); ++next_) {
      for (Thread& each : scheduler.threads()) each.may_rest = true;
      while (on_own_threads_ && calls_[next_].thread != own)
        scheduler.block(thread, {"its turn", address_of(this)});
      Record& call = calls_[next_];
      Caller& caller = callers_[call.thread];
      if (!caller.can_call(call)) break;
      thread.index = call.thread_index;
      caller.make_handles(thread.index);
      scheduler.begin_call(thread);
      caller.call(call);
      call.state = Record::State::returned;
      scheduler.wake(address_of(this));
    }
    execution_->end(Ending::finished);
  }

  const Target& target_;
  int threads_;
  std::span<Record> calls_;
  bool on_own_threads_;
  Execution* execution_ = nullptr;
  std::vector<Caller> callers_;
  int first_thread_ = 0;
  std::size_t next_ = 0;
};

}  // namespace

void run_sequentially(Machine& machine, const Target& target, int threads, std::span<Record> calls,
                      bool on_own_threads) {
  static const Settings settings{{.sequential_memory = true, .tolerate_races = true}};
  Sequence program(target, threads, calls, on_own_threads);
  Uneventful strategy;
  const bool traps = std::exchange(machine.traps, false);
  do {
    for (Record& call : calls) call.state = Record::State::pending;
  } while (machine.execute(program, settings, strategy).ending == Ending::unprepared);
  machine.traps = traps;
  if (machine.execution.outcome.ending == Ending::at_rest) calls.back().state = Record::State::blocked;
}

}  // namespace snag::sim
