// Ways to watch an execution. A search that needs none of them pays for none.
#pragma once

#include <cstdint>

#include "harness/core/trace.hpp"

namespace snag::sim {

struct Thread;

/// The stores round an atomic event, by the tags that the observer gave them.
struct StoreTags {
  std::uint64_t read = 0;    ///< The one read, or the one that the new store follows.
  std::uint64_t newer = 0;   ///< The one that the new store precedes; 0 if none.
  std::uint64_t newest = 0;  ///< Before the event.
  std::uint64_t* written = nullptr;
  bool is_merged = false;  ///< See StoreHistory.
};

/// In place of a hidden access's address. The first may depend on any step of any thread.
inline constexpr std::uintptr_t anything_shared = 0, nothing_shared = 1;

class Observer {
 public:
  virtual ~Observer() = default;

  /// After each event, on the stack of the thread that made it. `event.stack` is empty.
  virtual void on_event(trace::Event& event, const StoreTags& tags) = 0;
  /// Something that tells executions apart but is no event: a ghost, the clock, a tolerated race.
  virtual void on_hidden_access(const Thread&, std::uintptr_t /*address*/, std::uint64_t /*value*/,
                                bool /*writes*/) {}
  /// By the running thread.
  virtual void on_wake_up(const Thread& /*woken*/) {}
  virtual void on_end() {}
  virtual void on_switch(const Thread& /*from*/, const Thread& /*to*/) {}
  [[nodiscard]] virtual bool wants_plain_accesses() const { return false; }
  [[nodiscard]] virtual bool wants_set_up() const { return true; }
};

}  // namespace snag::sim
