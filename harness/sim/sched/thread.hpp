#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <algorithm>
#include <span>
#include "harness/platform/fibers.hpp"
#include "harness/sim/memory/options.hpp"
#include "harness/sim/memory/shadow.hpp"
#include "harness/sim/sched/strategy.hpp"

namespace snag {
struct Record;
}

namespace snag::sim {

class Execution;

using Nanoseconds = std::int64_t;
inline constexpr Nanoseconds no_deadline = INT64_MAX;

struct Cleanup {
  void (*function)(void*) = nullptr;
  void* argument = nullptr;
};

/// What a thread is asleep on.
struct Wait {
  const char* name = "";
  Address address = 0;
  Nanoseconds deadline = no_deadline;
  const int* holder = nullptr;  ///< Whom it waits for, if that is known; -1 for nobody.
  std::uint64_t bits = UINT64_MAX;
  std::span<const Address> alternatives;  ///< A wake-up of any of these ends the wait too.

  [[nodiscard]] bool is_on(Address object) const {
    return object == address || (!alternatives.empty() && std::ranges::count(alternatives, object) > 0);
  }
};

/// What ended a wait early.
enum class Interruption : std::uint8_t {
  none,
  restartable,  ///< A signal whose handler has SA_RESTART.
  signal,
  cancellation,
};

/// The last time that a thread was at one site with one address.
struct Visit {
  std::uint32_t epoch = 0;
  std::uint32_t key = 0;
  std::uint64_t value = 0;
  std::uint32_t changes = 0;  ///< How many the other threads had made.
  std::uint16_t repeats = 0;
  bool wants_fresh = false;  ///< Stale values here have gone on long enough.
};
struct VisitedState {
  std::uint64_t own = 0;    ///< Registers, stack and effects.
  std::uint64_t world = 0;  ///< Changes by anyone, and its own spurious events.
  std::uint64_t registers = 0;
  std::uint64_t frames = 0;  ///< Registers and stack.
};

/// All of a thread that begins afresh when it is spawned.
struct ThreadState : Task {
  enum class State : std::uint8_t {
    runnable,
    parked,  ///< Spinning: left out until something changes, or nobody else can run.
    blocked,
    frozen,
    finished,
  };

  Execution* execution = nullptr;
  State state = State::finished;
  bool skips_next_step = false;
  bool should_park = false;
  bool timed_out = false;
  bool may_rest = false;  ///< Stuck for good is not yet a deadlock.
  bool detached = false;
  bool joined = false;
  bool awaited = false;       ///< By join_all().
  bool is_signalled = false;  ///< A signal may be due when it next runs.
  bool is_cancelled = false;  ///< It has been asked to, and has not yet acted.
  bool is_at_cancellation_point = false;
  Interruption interruption = Interruption::none;
  int slot = 0;  ///< In the list of runnable threads.

  ThreadMemory memory;

  std::uint32_t epoch = 0;  ///< Visits of an earlier call or execution do not count.
  std::uint64_t path = 0;   ///< Its part of Scheduler::behaviour().
  std::uint64_t own_changes = 0;
  std::uint64_t effects = 0;          ///< Whatever it did that its registers and stack do not show.
  std::uint64_t spurious_events = 0;  ///< Stale reads too. They must not last for ever.
  std::uint64_t stuck_at = 0;         ///< The count of changes at which it was proven to spin, plus one.
  /// Under Settings::proves_spins: those of its changes that only took or left a lock, and a hash of the
  /// locks held.
  std::uint64_t lock_changes = 0, locks_held = 0;
  /// A hash of its states at each Visit since its last effect, and one of the effects until then.
  std::uint64_t idle_path = 0, idle_since = 0;
  std::uint64_t waiting_since = 0;
  std::uint32_t step_at_timeout = 0;  ///< Its `step` when time last passed.
  std::uint32_t overtaken = 0;
  /// Stretches of plain accesses in a row, those of them at the end that only read, and `step` after the
  /// last.
  std::uint32_t plain_stretches = 0, read_stretches = 0, step_at_stretch = 0;
  Site site = 0;  ///< Of its last Visit.

  Record* record = nullptr;  ///< The call that it is in.
  int index = 0;             ///< For snag::thread_index().
  int ignored_races = 0;
  /// Of its last access that was volatile or set a table pointer. An added hook there would repeat it as
  /// plain.
  Address special_access = 0;

  Address handle = 0;  ///< Its pthread_t: some thread's pointer.
  void* (*body)(void*) = nullptr;
  void* argument = nullptr;  ///< Then its result.
  std::size_t wanted_stack = 0;
  Wait wait;
  Address woken_by = 0;              ///< Which of the things that it waited for.
  std::vector<Cleanup> destructors;  ///< Of its thread-locals.
  std::vector<void*> specifics;      ///< By pthread key.
  std::vector<Address> caught;       ///< The exceptions that it is handling.

  [[nodiscard]] bool holds_handle() const { return !joined && !(detached && state == State::finished); }
  [[nodiscard]] bool is_blocked_for_good() const {
    return state == State::blocked && wait.deadline == no_deadline;
  }
};

/// Its stack and its tables of visits are too large to clear, so they outlast an execution.
struct alignas(64) Thread : ThreadState, Fiber {
  static constexpr int visit_slots = 64;

  std::array<Visit, visit_slots> visits{};
  std::array<VisitedState, visit_slots> states{};
  std::optional<Comparison> comparison;  ///< Of its next step, if that is an update and is being observed.
};

/// What the simulator shares with the hooks that call it.
struct HookState {
  cpu::CallerState caller{};
  /// The thread whose code is running. Null outside an execution, and whenever the simulator calls code on
  /// its own behalf: every hook then passes straight through.
  Thread* current = nullptr;
  bool has_company = false;  ///< Some thread other than main has not been joined.
};

class Unwatched {
 public:
  explicit Unwatched(HookState& hooks) : hooks_(hooks), saved_(std::exchange(hooks.current, nullptr)) {}
  Unwatched(const Unwatched&) = delete;
  Unwatched& operator=(const Unwatched&) = delete;
  ~Unwatched() { hooks_.current = saved_; }

 private:
  HookState& hooks_;
  Thread* saved_;
};

}  // namespace snag::sim
