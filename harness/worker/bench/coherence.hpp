// Figures that are counted from a simulated execution.
#pragma once

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

namespace snag::bench {

/// Each thread has a core with an endless cache of 64-byte lines. A line is held by its readers, or by the
/// one thread that last wrote it.
class Coherence {
 public:
  /// Threads count from 0 to 63. A read-modify-write is a write, even if it fails.
  void access(int thread, std::uintptr_t address, bool writes) {
    const std::uint64_t me = std::uint64_t{1} << thread;
    std::uint64_t& holders = holders_[address / line_size];
    // The first use of a line comes from memory, not from another core.
    const bool moves = writes ? (holders & ~me) != 0 : holders != 0 && (holders & me) == 0;
    transfers_ += moves ? 1 : 0;
    holders = writes ? me : holders | me;
  }

  [[nodiscard]] std::uint64_t transfers() const { return transfers_; }

 private:
  static constexpr std::uintptr_t line_size = 64;
  std::unordered_map<std::uintptr_t, std::uint64_t> holders_;
  std::uint64_t transfers_ = 0;
};

/// Counts how many calls that began after a thread started to wait get the lock before it.
class Overtakes {
 public:
  explicit Overtakes(int threads) : threads_(threads) {}

  void calls(int thread) { threads_[thread] = {.called = ++clock_}; }
  /// Only the first counts, in each call.
  void waits(int thread) {
    State& state = threads_[thread];
    if (state.called != 0 && state.waiting_since == 0) state.waiting_since = ++clock_;
  }
  void acquires(int thread) {
    const std::uint64_t called = threads_[thread].called;
    threads_[thread] = {};
    for (State& other : threads_) {
      if (other.waiting_since != 0 && other.waiting_since < called)
        most_ = std::max(most_, ++other.overtaken);
    }
  }

  [[nodiscard]] int most() const { return most_; }

 private:
  struct State {
    std::uint64_t called = 0, waiting_since = 0;
    int overtaken = 0;
  };
  std::vector<State> threads_;
  std::uint64_t clock_ = 0;
  int most_ = 0;
};

}  // namespace snag::bench
