// What outlasts an execution: the address space, the stacks, and the state that each one starts from.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "harness/platform/dirty_pages.hpp"
#include "harness/platform/translation/liveness.hpp"
#include "harness/sim/blind_spot.hpp"
#include "harness/sim/execution.hpp"
#include "harness/sim/memory/chosen_orders.hpp"
#include "harness/sim/memory/named_sites.hpp"
#include "harness/sim/set_up.hpp"

namespace snag::sim {

/// What the main thread does. It must end the execution, not return.
class Program {
 public:
  virtual ~Program() = default;
  virtual void run(Thread& main) = 0;
};

/// Everything of the target's that an execution can change.
struct Checkpoint {
  Snapshot memory;           ///< Statics and the heap.
  Snapshot library_statics;  ///< Restored only after a call that is known to change them.
  Snapshot prebuilt_statics;
  Heap::Layout heap;
  ProcessState process;
  Fibers::ThreadLocals main_locals;
  std::vector<Cleanup> main_destructors;
  std::vector<void*> main_specifics;
  Nanoseconds now = VirtualTime::boot_time;
  /// If main paused: its stack, and where it goes on from.
  Snapshot main_stack;
  void* main_context = nullptr;
  int main_errno = 0;
  bool case_has_started = false;
  /// Main runs this before its program: whatever a snapshot could not hold.
  void (*prelude)() = nullptr;
};

class Deadline;

/// It takes fixed addresses, so a process has at most one.
class Machine {
 public:
  /// `statics` are the target's static storage.
  Machine(HookState& hooks, std::vector<Range> statics);

  /// The outcome, and `execution`, last until the next call. If it is Ending::unprepared, the machine now
  /// is prepared: run it again, with the strategy and the observer as they were at first.
  const Outcome& execute(Program& program, const Settings& settings, Strategy& strategy,
                         Observer* observer = nullptr);

  void widen_clocks();

  /// Ends the execution here. Each one that starts from its checkpoint returns from this call, in place of
  /// running its program. Only main may exist.
  void pause(Thread& main);
  /// Whether the running execution holds nothing that a checkpoint cannot: a thread, a lock or a file.
  [[nodiscard]] bool can_checkpoint();
  /// Under Settings::quiet_set_up, before the first thread is started or the first choice is made.
  void end_set_up(Thread& main);
  /// The state that the last execution left.
  [[nodiscard]] Checkpoint checkpoint();
  /// It must outlive the executions that start from it.
  void start_from(const Checkpoint& checkpoint);
  [[nodiscard]] const Checkpoint& start() const { return *start_; }

  /// For the name of an event or a wait, which may outlast its execution.
  const char* lasting_text(const std::string& text) { return texts_.insert(text).first->c_str(); }

  HookState& hooks;
  Image image;
  Heap heap;
  Fibers fibers{image};
  PoolMemory pool_memory;
  ShadowMemory shadow_memory;
  NamedSites tolerated_sites;
  ChosenOrders chosen_orders;
  std::array<Thread, max_threads> threads;
  std::uint32_t last_epoch = 0;  ///< See Visit.
  int clock_width = Clocks::narrowest;
  bool library_is_changed = false;
  bool prebuilt_libraries_are_changed = false;
  bool needs_rare_rules = false;      ///< The target has run assembly or a prebuilt library: see Execution.
  std::uint32_t blind_spots_met = 0;  ///< A bit for each.
  void meet(BlindSpot spot) { blind_spots_met |= 1U << static_cast<int>(spot); }

  SetUp set_up;                         ///< The last execution's.
  bool has_used_outside_state = false;  ///< In this execution: memory that libc allocated for itself.
  bool keeps_set_ups = true;            ///< False for a program that may use state which no checkpoint holds.
  bool is_debugged = false;             ///< Faults that are no failure would only confuse.
  DirtyPages dirty_pages;

  volatile bool running = false;
  std::uint64_t executions = 0;
  bool traps = false;              ///< Stop a debugger at the failure.
  bool skip_confirmation = false;  ///< Believe a cycle or a proven spin at once: the caller will confirm it.
  bool damaged = false;            ///< A crash or hang may have left anything behind.
  double hang_seconds = 0;         ///< See Watchdog.
  void (*on_hang_seconds_changed)() = nullptr;
  Deadline* deadline = nullptr;
  /// Null if every register and byte of a caller's frame is to be taken as live.
  const translation::Liveness& (*liveness_at)(Address pc, const translation::FramePointers&) = nullptr;
  std::string scratch;  ///< An empty folder for private files.

 private:
  /// The state at the end of a set-up, and all that it depends on besides `base_`.
  struct KeptSetUp {
    const Program* program;
    bool sequential_memory;
    SetUp set_up;
    Checkpoint state;
  };

  [[nodiscard]] Checkpoint state_of_main();
  [[nodiscard]] Checkpoint whole_state();
  void restore(const Checkpoint& checkpoint);
  void run(Program& program, const Settings& settings, Strategy& strategy, Observer* observer, bool sets_up);

  std::set<std::string> texts_;
  Checkpoint blank_;
  const Checkpoint* base_ = &blank_;      ///< As start_from() gave it.
  const Checkpoint* start_ = &blank_;     ///< Of the running execution.
  const Checkpoint* restored_ = nullptr;  ///< What memory last was.
  std::optional<KeptSetUp> kept_;
  Checkpoint after_set_up_;  ///< It holds no memory: that is left as it is.
  Strategy* strategy_after_set_up_ = nullptr;
  bool can_keep_set_up_ = false;
  Settings idle_settings_;
  Uneventful idle_strategy_;

 public:
  /// The running one, or else the last. Each is built in the same place, so references to it stay good.
  Execution execution{*this, idle_settings_, idle_strategy_, nullptr};
};

/// While it lives, an execution that uses `seconds` of CPU without reaching a hook is a hang. They nest. The
/// engine does the timing.
class Watchdog {
 public:
  Watchdog(Machine& machine, double seconds) : machine_(machine), outer_seconds_(machine.hang_seconds) {
    set(seconds);
  }
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog() { set(outer_seconds_); }

 private:
  void set(double seconds) {
    machine_.hang_seconds = seconds;
    if (machine_.on_hang_seconds_changed) machine_.on_hang_seconds_changed();
  }

  Machine& machine_;
  double outer_seconds_;
};

}  // namespace snag::sim
