#include "harness/sim/io/signals.hpp"

#include <fmt/format.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "harness/sim/machine.hpp"
#include "harness/sim/sync/annotations.hpp"
#include "harness/sim/sync/internals.hpp"

namespace snag::sim {
namespace {

constexpr SignalSet unblockable = only(SIGKILL) | only(SIGSTOP);
constexpr int first_queued_signal = 32;

/// Sending a signal happens before taking it.
std::array<char, NSIG> channels{};

std::string name_of_signal(int signal) {
  const char* name = sigabbrev_np(signal);
  return name ? fmt::format("SIG{}", name) : fmt::format("SIGRTMIN+{}", signal - SIGRTMIN);
}

bool is_ignored(ProcessState& process, int signal) {
  const auto handler = action_for(process, signal).sa_handler;
  return handler == SIG_IGN || (handler == SIG_DFL && (signal == SIGCHLD || signal == SIGURG ||
                                                       signal == SIGWINCH || signal == SIGCONT));
}

void report(Thread& thread, const std::string& words) {
  Execution& execution = *thread.execution;
  execution.report_hidden(thread, address_of(channels.data()), 0, true);
  execution.report_hidden(thread, anything_shared, 0, false);
  execution.report(thread, [&] {
    return trace::Event{.kind = trace::Kind::sync, .name = execution.machine.lasting_text(words)};
  });
}

/// The lowest of those that are wanted, the thread's own first.
std::optional<SentSignal> dequeue(Thread& thread, SignalSet wanted) {
  ProcessState& process = thread.execution->process;
  for (std::vector<SentSignal>* queue : {&process.settings_of(thread.id).pending, &process.pending_signals}) {
    const auto rank = [&](SentSignal it) { return only(it.number) & wanted ? it.number : NSIG; };
    const auto first = std::ranges::min_element(*queue, {}, rank);
    if (first == queue->end() || rank(*first) == NSIG) continue;
    const SentSignal signal = *first;
    queue->erase(first);
    acquire_through(thread, address_of(&channels[signal.number]));
    ++thread.effects;
    thread.execution->spins.note_change(thread);
    return signal;
  }
  return std::nullopt;
}

void run_handler(Thread& thread, SentSignal signal) {
  Execution& execution = *thread.execution;
  ProcessState& process = execution.process;
  const struct sigaction action = action_for(process, signal.number);
  if (is_ignored(process, signal.number)) return;
  if (action.sa_handler == SIG_DFL) {
    if (signal.number >= SIGSTOP && signal.number <= SIGTTOU)
      execution.give_up("it stops itself with a signal");
    const char* description = sigdescr_np(signal.number);
    execution.fail(Failure::crash, fmt::format("killed by {} ({})", name_of_signal(signal.number),
                                               description ? description : "it has no handler"));
  }
  if (action.sa_flags & SA_RESETHAND) action_for(process, signal.number) = {};
  const SignalSet before = process.settings_of(thread.id).blocked;
  SignalSet during = 0;
  std::memcpy(&during, &action.sa_mask, sizeof during);
  during |= before | (action.sa_flags & SA_NODEFER ? 0 : only(signal.number));
  process.settings_of(thread.id).blocked = during & ~unblockable;
  report(thread, "handle " + name_of_signal(signal.number));
  siginfo_t information{};
  information.si_signo = signal.number;
  information.si_code = signal.code;
  information.si_pid = getpid();
  information.si_value = signal.value;
  ucontext_t context{};
  // A handler that takes one argument is called in the same way.
  action.sa_sigaction(signal.number, &information, &context);
  process.settings_of(thread.id).blocked = before;
  ++thread.effects;
}

bool would_take(ProcessState& process, const Thread& thread, int signal) {
  const auto& settings = process.settings_of(thread.id);
  return thread.state != Thread::State::finished && ((~settings.blocked | settings.awaited) & only(signal));
}

/// As Linux does, it prefers main; POSIX allows any.
Thread* choose_receiver(Execution& execution, Thread& sender, int signal) {
  if (would_take(execution.process, execution.threads[0], signal)) return &execution.threads[0];
  std::vector<Thread*> willing;
  for (Thread& thread : execution.scheduler.threads()) {
    if (would_take(execution.process, thread, signal)) willing.push_back(&thread);
  }
  if (willing.size() < 2) return willing.empty() ? nullptr : willing[0];
  const std::uint32_t chosen = execution.scheduler.choose(Choice::waiter, willing.size());
  execution.report_hidden(sender, anything_shared, chosen, false);
  return willing[chosen];
}

void take_turn_on_signals(Thread& thread, Site site) {
  thread.skips_next_step = false;
  thread.execution->scheduler.step(thread, Step::on_primitive(address_of(channels.data()), site));
}

}  // namespace

struct sigaction& action_for(ProcessState& process, int signal) {
  process.signal_actions.resize(NSIG);
  return process.signal_actions[signal];
}

void set_action(ProcessState& process, int signal, const struct sigaction& action) {
  action_for(process, signal) = action;
  if (!is_ignored(process, signal)) return;
  const auto is_dropped = [&](SentSignal it) { return it.number == signal; };
  std::erase_if(process.pending_signals, is_dropped);
  for (auto& settings : process.thread_settings) std::erase_if(settings.pending, is_dropped);
}

void take_signals(Thread& thread) {
  ProcessState& process = thread.execution->process;
  thread.is_signalled = false;
  // A handler may wait, in the middle of the thread's own step or wait.
  const auto interrupted = std::tuple(thread.next, thread.timed_out, thread.woken_by, thread.interruption,
                                      std::exchange(thread.is_at_cancellation_point, false));
  for (;;) {
    const auto& settings = process.settings_of(thread.id);
    const std::optional<SentSignal> signal = dequeue(thread, ~(settings.blocked | settings.awaited));
    if (!signal) break;
    run_handler(thread, *signal);
  }
  std::tie(thread.next, thread.timed_out, thread.woken_by, thread.interruption,
           thread.is_at_cancellation_point) = interrupted;
}

void set_signal_mask(Thread& thread, SignalSet blocked) {
  thread.execution->process.settings_of(thread.id).blocked = blocked & ~unblockable;
  thread.execution->report_hidden(thread, address_of(channels.data()), blocked, false);
  take_signals(thread);
}

SignalSet pending_signals(Thread& thread) {
  ProcessState& process = thread.execution->process;
  SignalSet set = 0;
  for (const SentSignal signal : process.settings_of(thread.id).pending) set |= only(signal.number);
  for (const SentSignal signal : process.pending_signals) set |= only(signal.number);
  return set;
}

void send_signal(Thread& thread, Thread* receiver, SentSignal signal, Site site) {
  Execution& execution = *thread.execution;
  ProcessState& process = execution.process;
  take_turn_on_signals(thread, site);
  report(thread, fmt::format("send {} to {}", name_of_signal(signal.number),
                             receiver ? thread_name(receiver->id) : "the process"));
  ++thread.effects;
  execution.spins.note_change(thread);
  Thread* taker = receiver ? receiver : choose_receiver(execution, thread, signal.number);
  const bool is_awaited = taker && (process.settings_of(taker->id).awaited & only(signal.number));
  const bool is_due = taker && would_take(process, *taker, signal.number);
  if (is_due && !is_awaited && is_ignored(process, signal.number)) return;
  release_through(thread, address_of(&channels[signal.number]));
  // Once a thread has been chosen, no other may take it.
  std::vector<SentSignal>& queue = taker ? process.settings_of(taker->id).pending : process.pending_signals;
  if (signal.number >= first_queued_signal ||
      std::ranges::count(queue, signal.number, &SentSignal::number) == 0)
    queue.push_back(signal);
  if (!is_due) return;
  if (taker == &thread) return take_signals(thread);
  taker->is_signalled = true;
  const bool restarts = action_for(process, signal.number).sa_flags & SA_RESTART;
  execution.scheduler.interrupt(*taker, restarts ? Interruption::restartable : Interruption::signal);
}

std::optional<SentSignal> await_signal(Thread& thread, SignalSet wanted, Nanoseconds deadline, Site site) {
  Execution& execution = *thread.execution;
  take_turn_on_signals(thread, site);
  thread.interruption = Interruption::none;
  std::optional<SentSignal> signal = dequeue(thread, wanted &= ~unblockable);
  if (!signal) {
    execution.process.settings_of(thread.id).awaited = wanted;
    execution.scheduler.block(thread, {"sigwait", address_of(channels.data()), deadline});
    execution.process.settings_of(thread.id).awaited = 0;
    signal = dequeue(thread, wanted);
  }
  report(thread, signal ? "take " + name_of_signal(signal->number) : "find no signal");
  return signal;
}

void suspend_until_signal(Thread& thread, SignalSet blocked, const char* name, Site site) {
  Execution& execution = *thread.execution;
  take_turn_on_signals(thread, site);
  const SignalSet before =
      std::exchange(execution.process.settings_of(thread.id).blocked, blocked & ~unblockable);
  if (pending_signals(thread) & ~blocked) {
    take_signals(thread);
  } else {
    execution.scheduler.block(thread, {name, address_of(channels.data())});
  }
  set_signal_mask(thread, before);
}

}  // namespace snag::sim
