// All the state of one execution. It is made anew for each, so nothing has to be reset.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <array>
#include <map>
#include <memory>
#include "harness/core/explanation.hpp"
#include "harness/sim/io/open_files.hpp"
#include "harness/sim/io/private_files.hpp"
#include "harness/sim/liveness/claims.hpp"
#include "harness/sim/liveness/limits.hpp"
#include "harness/sim/liveness/spin_detector.hpp"
#include "harness/sim/memory/heap.hpp"
#include "harness/sim/memory/initialised.hpp"
#include "harness/sim/memory/loan.hpp"
#include "harness/sim/memory/seq_cst_order.hpp"
#include "harness/sim/observer.hpp"
#include "harness/sim/outcome.hpp"
#include "harness/sim/process.hpp"
#include "harness/sim/sched/scheduler.hpp"
#include "harness/sim/sched/virtual_time.hpp"

namespace snag::sim {

class Machine;
struct Primitive;

struct CounterReading {
  const Thread* thread = nullptr;
  std::uint64_t count = 0;
  std::uint64_t changes = 0;  ///< The thread's own, so far.
  Tick time = 0;
};

class Execution {
 public:
  /// It borrows the machine's memory and stacks, so only Machine::execute makes one.
  Execution(Machine& machine, const Settings& settings, Strategy& strategy, Observer* observer);
  Execution(const Execution&) = delete;
  Execution& operator=(const Execution&) = delete;
  ~Execution() = default;

  // These end the execution, and never return to the code that called them.
  [[noreturn]] void end(Ending ending);
  [[noreturn]] void fail(Failure kind, std::string_view message, Address address = 0);
  [[noreturn]] void give_up(std::string_view reason);

  /// The calling thread's frames, without the runtime's.
  trace::Stack capture_stack();

  /// Builds the event only if somebody is watching.
  template <class Build>
  [[gnu::always_inline]] void report(const Thread& thread, Build build, const StoreTags& tags = {}) {
    if (!observer) [[likely]]
      return;
    [&]() __attribute__((noinline)) {
      trace::Event event = build();
      event.thread = thread.id;
      observer->on_event(event, tags);
    }
    ();
  }
  void report_hidden(const Thread& thread, Address address, std::uint64_t value, bool writes) const {
    if (observer) [[unlikely]]
      observer->on_hidden_access(thread, address, value, writes);
  }

  /// Whether atomics beside other threads have been both seq_cst and weaker.
  [[nodiscard]] bool mixes_orders() const { return orders_used > order_bit(Order::seq_cst); }
  static constexpr std::uint8_t order_bit(Order order) { return 1U << static_cast<int>(order); }
  /// From here on, the seq_cst order is the order of execution.
  void stop_reordering();

  /// A cache, which whoever unlinks a primitive from its cell must clear.
  Primitive*& recent_primitive(Address address) {
    return recent_primitives[address / 8 % recent_primitives.size()];
  }

  /// Plain accesses until the next slow one. Held at zero while every one of them needs a look.
  std::int32_t plain_countdown = 0;
  std::int32_t plain_until_step = 0;
  bool plain_is_slow = false;
  bool sequential;    ///< Every order is seq_cst.
  bool keeps_stores;  ///< Stale reads are possible.
  bool is_x86;        ///< Every atomic follows x86's rules.
  /// x86's rules, --uninitialised or a SeqCstOrder may apply, which the atomics' fast path knows nothing of.
  bool has_rare_rules;
  bool has_chosen_orders;
  bool has_x86_locations = false;
  bool has_compare_exchange = false;
  std::uint8_t orders_used = 0;
  Observer* observer;
  const Settings& settings;
  Machine& machine;
  HookState& hooks;
  Heap& heap;
  Thread* threads;
  Range shared_frames;  ///< Of one thread, and known to be live: a short cut past its marks.

  std::array<Primitive*, 16> recent_primitives{};
  Pool pool;
  Shadow shadow;
  MemoryModel model;
  Scheduler scheduler;
  SpinDetector spins;
  VirtualTime time;
  Limits limits;
  Invariants invariants;
  ProcessState process;
  OpenFiles open_files;
  std::unique_ptr<PrivateFiles> private_files;    ///< Made at the first use of a file.
  std::unique_ptr<InitialisedBytes> initialised;  ///< Under --uninitialised.
  std::unique_ptr<SeqCstOrder> seq_cst_order;     ///< Under Settings::reorders_seq_cst, until it is full.
  bool has_stopped_reordering = false;
  bool tells_threads_apart = false;  ///< Some thread other than main has asked which it is.
  bool used_real_files = false;
  bool case_has_started = false;
  bool is_setting_up = false;  ///< See set_up.hpp.

  Loan loan;
  CounterReading last_counter_reading;
  std::optional<bool> reuses_blocks;
  bool seeded_rand = false;
  std::optional<Random> entropy;
  int held_locks = 0;  ///< And initialisations that are under way.
  int ignoring_threads = 0;
  const char* ending_life = nullptr;     ///< While frames are retired: the event that a race would show.
  std::optional<bool> shows_process_id;  ///< As main's thread id.
  std::vector<Address> robust_mutexes;   ///< Those that are held.
  std::uint64_t first_new_race = 0;      ///< In concurrent steps.
  bool spec_judges_rest = false;         ///< Whether threads that are stuck may be is the spec's to say.
  std::map<Address, Tick*> annotated_clocks;
  std::vector<std::string> outcomes;
  std::vector<Site> new_racy_sites;
  std::vector<std::string> wide_values;  ///< What atomics wider than a Word hold is an index into this.
  std::optional<Outcome> suspected_hang;
  Outcome outcome;
};

}  // namespace snag::sim
