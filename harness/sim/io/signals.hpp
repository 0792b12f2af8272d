// Signals between the target's threads. None is real: a handler runs at its thread's next scheduling point.
#pragma once

#include <optional>

#include "harness/sim/process.hpp"

namespace snag::sim {

constexpr bool is_signal(int number) { return number > 0 && number < NSIG; }
constexpr SignalSet only(int signal) { return SignalSet{1} << (signal - 1); }

struct sigaction& action_for(ProcessState& process, int signal);
/// Drops the pending signals that the new action ignores.
void set_action(ProcessState& process, int signal, const struct sigaction& action);
/// Handlers that it unblocks run before it returns.
void set_signal_mask(Thread& thread, SignalSet blocked);
SignalSet pending_signals(Thread& thread);

/// To `receiver`, or else to the process.
void send_signal(Thread& thread, Thread* receiver, SentSignal signal, Site site);
/// As sigtimedwait. Returns nothing if the time ran out, or if the wait was interrupted.
std::optional<SentSignal> await_signal(Thread& thread, SignalSet wanted, Nanoseconds deadline, Site site);
/// As sigsuspend.
void suspend_until_signal(Thread& thread, SignalSet blocked, const char* name, Site site);

}  // namespace snag::sim
