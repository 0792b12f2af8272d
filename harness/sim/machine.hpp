// The one simulator in a process. The hooks have no argument to find it by, so it is a global.
#pragma once

#include <csignal>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "harness/sim/memory/heap.hpp"
#include "harness/sim/observer.hpp"
#include "harness/sim/open_files.hpp"
#include "harness/sim/scheduler.hpp"

namespace snag::sim {

enum class Ending {
  finished,
  at_rest,    ///< Every unfinished thread is stuck in a call that may block.
  abandoned,  ///< By the strategy, or at the end of a looping execution.
  failed,
  unknown,
  too_narrow,  ///< More threads than the clocks have lanes: widen them and run it again.
};

struct Outcome {
  Ending ending = Ending::finished;
  Failure kind = Failure::assertion;
  std::string message;               ///< "{}" stands for the name of `address`.
  std::optional<std::string> place;  ///< If the stack should not say.
  Address address = 0;
  int thread = -1;
  trace::Stack stack;
  std::optional<Access> earlier;  ///< The other side of a race.
  bool between_steps = false;     ///< The stack is that of the thread's next step.
  bool rest_is_a_guess = false;   ///< A spinner was taken to be stuck with no proof.

  [[nodiscard]] bool failed() const { return ending == Ending::failed; }
};

/// What the C library would keep for the process.
struct Process {
  std::vector<Cleanup> at_exit;
  std::vector<void (*)(void*)> keys;
  std::vector<Range> benign;  ///< Annotated as racing on purpose.
  struct ThreadSettings {
    sigset_t blocked{};
    std::array<char, 16> name{"main"};
  };
  std::vector<ThreadSettings> thread_settings;  ///< Empty until one is asked for.

  ThreadSettings& settings_of(std::size_t thread) {
    if (thread >= thread_settings.size()) thread_settings.resize(thread + 1);
    return thread_settings[thread];
  }
};

struct Invariant {
  const void* owner;
  std::string name;
  detail::Closure<bool> holds;
};

struct Machine {
  /// Plain accesses until the next slow one. Held at zero while every one of them needs a look.
  std::int32_t plain_countdown = 0;
  std::int32_t plain_until_step = 0;
  bool sequential = false;    ///< Every order is seq_cst.
  bool keeps_stores = false;  ///< Stale reads are possible.
  Observer* observer = nullptr;
  const Settings* settings = nullptr;

  Image image;
  Pool pool;
  Shadow shadow{pool};
  MemoryModel model{pool};
  Heap heap;
  Fibers fibers{image};
  Scheduler scheduler;

  /// State of one execution that starts empty.
  struct Fresh {
    std::optional<bool> reuses_blocks;
    bool seeded_rand = false;
    std::optional<Random> entropy;
    int held_locks = 0;
    bool spec_judges_rest = false;  ///< Whether threads that are stuck may be is the spec's to say.
  } fresh;
  Process process;
  OpenFiles open_files;
  int signal_mask_owner = -1;  ///< The thread whose mask the process has.
  bool library_is_changed = false;
  std::vector<Invariant> invariants;
  std::vector<std::string> outcomes;
  std::vector<Site> new_racy_sites;
  std::vector<std::string> wide_values;  ///< What atomics wider than a Word hold is an index into this.
  std::optional<Outcome> suspected_hang;
  Outcome outcome;

  volatile bool running = false;
  std::uint64_t executions = 0;
  bool traps = false;    ///< Stop a debugger at the failure.
  bool hasty = false;    ///< Believe a cycle or a proven spin at once: the caller will confirm it.
  bool damaged = false;  ///< A crash or hang may have left anything behind.
  bool has_real_threads = false;
};

extern Machine machine;

// These end the execution, and never return to the code that called them.
[[noreturn]] void end_execution(Ending ending);
[[noreturn]] void fail(Failure kind, std::string_view message, Address address = 0);
[[noreturn]] void give_up(std::string_view reason);

/// The calling thread's frames, without the runtime's.
trace::Stack capture_stack();

/// "main", "T1"
std::string thread_name(int id);

/// Builds the event only if somebody is watching.
template <class Build>
[[gnu::always_inline]] inline void report(const Thread& thread, Build build, const StoreTags& tags = {}) {
  if (!machine.observer) [[likely]]
    return;
  [&]() __attribute__((noinline, cold)) {
    trace::Event event = build();
    event.thread = thread.id;
    machine.observer->on_event(event, tags);
  }
  ();
}

inline void report_hidden(const Thread& thread, Address address, std::uint64_t value, bool writes) {
  if (machine.observer) [[unlikely]]
    machine.observer->on_hidden_access(thread, address, value, writes);
}

}  // namespace snag::sim
