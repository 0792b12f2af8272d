#include "harness/engines/sim/signals.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <ctime>

#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/raw_atomics.hpp"
#include "harness/engines/sim/translated_code.hpp"
#include "harness/sim/io/signals.hpp"
#include "harness/sim/memory/protection.hpp"
#include "harness/worker/worker.hpp"

namespace snag::sim {
namespace {

constexpr double seconds_until_blocked = 1;

timer_t timer;

double tick_seconds() { return std::clamp(machine.hang_seconds / 2, 0.001, 0.05); }

void handle(int signal, void (*handler)(int, siginfo_t*, void*), int flags) {
  struct sigaction action {};
  action.sa_sigaction = handler;
  // The handlers leave by switching fibers, so the signal must not stay blocked.
  action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART | flags;
  sigaction(signal, &action, nullptr);
}

void on_crash(int signal, siginfo_t* info, void* context) {
  if (signal == SIGTRAP && handle_breakpoint(context)) return;
  if (signal == SIGILL && enter_translated_code(context)) return;
  leave_translated_code(context);
  if (!machine.running) {
    std::signal(signal, SIG_DFL);
    raise(signal);
  }
  machine.damaged = true;
  if (execution.outcome.failed()) execution.end(Ending::failed);  // Its stack was too broken to unwind.
  const Address address = address_of(info->si_addr);
  if (signal == SIGSEGV && stacks_range.contains(address)) {
    const Thread& thread =
        execution.scheduler.thread(static_cast<int>((address - stacks_range.begin) / thread_span));
    if (thread.wanted_stack > stack_size)
      execution.give_up("a thread needs more stack than the simulator's 8 MiB");
    execution.outcome.place = "stack overflow";
    execution.fail(Failure::crash,
                   fmt::format("stack overflow: {} used more than 8 MiB", thread_name(thread.id)));
  }
  if (signal == SIGABRT) execution.fail(Failure::crash, "abort() was called");
  if (signal != SIGSEGV && signal != SIGBUS)
    execution.fail(Failure::crash,
                   fmt::format("killed by SIG{} ({})", sigabbrev_np(signal), sigdescr_np(signal)));
  constexpr Address first_page = 4096;
  const char* what = info->si_code == SI_KERNEL                 ? "an invalid pointer"
                     : address < first_page                     ? "a null pointer"
                     : is_protected(execution.process, address) ? "a page that mprotect guards"
                                                                : "a wild pointer";
  execution.fail(Failure::crash, fmt::format("segmentation fault: {} used {}",
                                             current ? thread_name(current->id) : "an invariant", what));
}

void on_handled_fault(int signal, siginfo_t* info, void* context) {
  if (!current) return on_crash(signal, info, context);
  const struct sigaction action = action_for(execution.process, signal);
  // The handler may be an earlier execution's.
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return on_crash(signal, info, context);
  if (action.sa_flags & SA_RESETHAND) action_for(execution.process, signal) = {};
  action.sa_sigaction(signal, info, context);
}

double cpu_seconds() {
  const Unwatched unwatched(snag_hook_state);
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

[[noreturn]] void give_up_on_call(Address pc) {
  Dl_info info{};
  std::string_view name = dladdr(&at<char>(pc), &info) && info.dli_sname ? info.dli_sname : "a system call";
  name.remove_prefix(name.find_first_not_of('_'));
  machine.damaged = true;
  execution.give_up(
      fmt::format("it blocks in {}, which the simulator does not model; try --engine tsan or native", name));
}

void on_hang() {
  machine.damaged = true;
  if (execution.suspected_hang) execution.end(Ending::abandoned);
  execution.suspected_hang = {.ending = Ending::failed,
                              .kind = Failure::hang,
                              .thread = current ? current->id : -1,
                              .stack = execution.capture_stack()};
  execution.suspected_hang->message = fmt::format(
      "{} runs a loop with no atomic, lock or memory access in it: an endless computation, or a wait on a "
      "plain variable that the compiler reads only once",
      current ? thread_name(current->id) : "an invariant");
  if (machine.traps) cpu::breakpoint();
  if (!current) execution.end(Ending::abandoned);
  // The others may show the race behind it, or release what it waits for in code with no hooks.
  execution.scheduler.stand_aside(*current);
}

void on_tick(int, siginfo_t*, void* context) {
  static std::uint64_t last_progress = 0;
  static double stalled_since = 0;
  static int ticks_in_call = 0;
  if (!machine.running) return;
  const cpu::Interrupted at = cpu::interrupted(context);
  if (at.call_was_cut_short) give_up_on_call(at.pc);
  const std::uint64_t progress = hash_pair(
      hash_pair(machine.executions, execution.scheduler.steps()),
      execution.plain_countdown + 8192 * execution.plain_until_step + (current ? current->effects << 32 : 0));
  if (std::exchange(last_progress, progress) != progress) {
    constexpr unsigned ticks_between_words = 100;
    static unsigned busy_ticks = 0;
    if (++busy_ticks % ticks_between_words == 0) say_still_working();
    stalled_since = cpu_seconds();
    ticks_in_call = 0;
    return;
  }
  if (at.in_system_call && ++ticks_in_call * tick_seconds() > seconds_until_blocked) give_up_on_call(at.pc);
  // Unwatched code is the simulator's own, reading debug information, or else an invariant.
  const double limit = !current                   ? 10 + machine.hang_seconds
                       : execution.suspected_hang ? machine.hang_seconds / 8
                                                  : machine.hang_seconds;
  if (cpu_seconds() - stalled_since < limit || is_runtime_code(at.pc)) return;
  last_progress = 0;
  on_hang();
}

void set_timer() {
  const long nanoseconds = machine.hang_seconds > 0 ? static_cast<long>(tick_seconds() * 1e9) : 0;
  const itimerspec every{{0, nanoseconds}, {0, nanoseconds}};
  timer_settime(timer, 0, &every, nullptr);
}

}  // namespace

void handle_fault_by(int signal, const struct sigaction& action) {
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN)
    return handle(signal, on_crash, SA_ONSTACK);
  // On the thread's own stack, since it may take turns.
  handle(signal, on_handled_fault, 0);
}

void catch_crashes() {
  constexpr std::size_t size = std::size_t{1} << 20;
  const stack_t spare{reserve(size), 0, size};
  sigaltstack(&spare, nullptr);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP})
    handle(signal, on_crash, SA_ONSTACK);
  handle(SIGVTALRM, on_tick, 0);
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGVTALRM;
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  machine.on_hang_seconds_changed = set_timer;
}

}  // namespace snag::sim
