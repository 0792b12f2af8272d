// What the simulator records when it runs an execution again to explain it: addresses and program
// counters, with no names yet.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "snag/detail/settings.hpp"

namespace snag::trace {

struct RawFrame {
  std::uintptr_t pc = 0;  ///< Inside the call instruction (or the faulting one): no need to subtract 1.
  std::uintptr_t stack_pointer = 0;  ///< In this frame, at that call. The next frame's is this one's CFA.
  std::uintptr_t frame_pointer = 0;
};
/// Innermost first, without the runtime's own frames.
using Stack = std::vector<RawFrame>;

enum class Order : std::uint8_t { relaxed, consume, acquire, release, acq_rel, seq_cst };

enum class Kind : std::uint8_t {
  read,              ///< Plain: address, size, value (if size <= 8).
  write,             ///< Plain: address, size, value written (if size <= 8).
  load,              ///< address, size, order, value.
  store,             ///< address, size, order, value.
  update,            ///< `name` is "exchange", "fetch_add"...; value is the old one, operand the new.
  compare_exchange,  ///< value was read, `expected` hoped for, operand desired; see succeeded, spurious.
  fence,
  sync,      ///< `name` is a verb for a primitive at address: "lock", "unlock", "wait", "notify_one"...
  block,     ///< The thread goes to sleep in `name` on address, or until `other_thread` ends.
  wake,      ///< It runs again; `name` is "woken", "timed out" or "woken spuriously".
  spawn,     ///< other_thread
  join,      ///< other_thread
  finish,    ///< The thread ends.
  allocate,  ///< address, size
  free,      ///< address, size
  choose,    ///< value out of operand
  call,      ///< `text` is "put(1)", `name` the spec's if that differs, `operation` its index in the history.
  returns,   ///< `text` is its result as JSON, empty for none.
  note,      ///< `text`: a freeze, the start of a cycle that repeats, steps left out.
};

/// The names of `sync` events that write their object, in that they begin or end its life.
inline constexpr std::string_view initialising = "init", destroying = "destroy",
                                  leaving_frame = "leave the frame of",
                                  ending_thread = "end the thread that owns";
inline bool changes_life(std::string_view name) {
  return name == initialising || name == destroying || name == leaving_frame || name == ending_thread;
}

struct Event {
  Kind kind = Kind::note;
  int thread = 0;  ///< 0 is "main"; n is "Tn".
  const char* name = "";
  std::uintptr_t address = 0;
  std::size_t size = 0;
  Order order = Order::relaxed;
  __uint128_t value = 0, operand = 0, expected = 0;
  bool succeeded = true;  ///< False for a failed compare_exchange or try.
  bool spurious = false;
  bool repeat = false;     ///< The thread did just this before and saw the same: it may be spinning.
  bool preempted = false;  ///< The previous event's thread could have gone on, but this one ran.
  /// A stale read did not see the newest store. These index the events that made the store it read and the
  /// newest one; -1 is the initial value, or an event that was left out.
  bool stale = false;
  int read_from = -1, missed = -1;
  __uint128_t missed_value = 0;
  bool overwritten = false;  ///< A store placed before the newest one (`missed`) in modification order.
  bool unfinished = false;   ///< The failure stopped it, so it has no values.
  int other_thread = -1;
  int operation = -1;        ///< The history's operation that the thread is in.
  std::uint64_t number = 0;  ///< Among all the execution's events, some of which a trace leaves out.
  std::string text;
  Stack stack;
};

/// The `text` of a note that stands for events that the trace does not have ends with this.
inline constexpr std::string_view gap_text = "steps left out";
inline bool is_gap(const Event& event) { return event.kind == Kind::note && event.text.ends_with(gap_text); }

struct Wait {
  int thread = 0;
  const char* name = "";  ///< "lock", "wait", "join", "futex wait", "spin", "frozen"...
  std::uintptr_t address = 0;
  int for_thread = -1;  ///< The holder, or the thread being joined.
  Stack stack;
};

struct Region {
  int thread = 0;
  std::uintptr_t begin = 0, end = 0;
};

struct Trace {
  std::vector<Event> events;
  std::vector<Region> stacks;
  std::vector<Region> thread_locals;  ///< `end` is the thread pointer.
  /// The object under test, and its `detail::create<T, Make>` function, whose first template argument is its
  /// type.
  std::uintptr_t object = 0;
  std::uintptr_t object_factory = 0;

  std::optional<Failure> kind;
  /// Complete for most kinds. For a race, a use after free or a double free, the sentence is to be made
  /// from the two events; elsewhere "{}" stands for the name of `address`.
  std::string message;
  std::uintptr_t address = 0;
  int failing_thread = -1;
  Stack failing_stack;
  bool failed_between_steps = false;
  int failing_event = -1;  ///< The later access, or the second free.
  int earlier_event = -1;  ///< The access that it races with, or the first free.
  /// Stands in for `earlier_event` if the other side of a race is in no event. Its stack has one frame.
  std::optional<Event> unrecorded_event;
  std::vector<Wait> waits;  ///< For a deadlock, a livelock or a lost wake-up.
};

}  // namespace snag::trace
