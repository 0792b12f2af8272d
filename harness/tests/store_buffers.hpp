// x86-TSO as Owens, Sarkar and Sewell define it: an abstract machine with a queue of stores for each thread.
// It is the slow, obvious oracle for the simulator's dual form.
#pragma once

#include <array>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "harness/tests/litmus.hpp"

namespace snag::litmus {

class StoreBufferMachine {
 public:
  /// In the form of the fixture's: each value read, and then both locations.
  static std::set<std::string> outcomes_of(std::string_view text) {
    StoreBufferMachine machine;
    parse(text, [&](Instruction it) { machine.program_.push_back(it); });
    machine.explore({.seen = std::string(machine.program_.size(), '?')});
    return machine.outcomes_;
  }

 private:
  struct State {
    std::string seen;  ///< '?' for an instruction that has not run.
    std::array<int, 2> memory{};
    std::array<std::vector<std::pair<int, int>>, 4> buffers;
    bool operator<(const State& other) const {
      return std::tie(seen, memory, buffers) < std::tie(other.seen, other.memory, other.buffers);
    }
  };

  /// As compilers map C++ to x86: only read-modify-writes, and seq_cst stores and fences, wait for the
  /// buffer.
  static bool run(State& state, const Instruction& it, char& seen) {
    constexpr int seq_cst = 5;
    auto& buffer = state.buffers[it.thread];
    int& cell = state.memory[it.location];
    const bool is_locked = it.kind == 'X' || it.kind == 'C' || (it.kind != 'R' && it.order == seq_cst);
    if (is_locked && !buffer.empty()) return false;
    int value = it.kind == 'W' || it.kind == 'F' ? 0 : cell;
    for (const auto& [location, stored] : buffer)
      value = it.kind == 'R' && location == it.location ? stored : value;
    if (it.kind == 'W' && !is_locked) buffer.emplace_back(it.location, it.value);
    if ((it.kind == 'W' && is_locked) || it.kind == 'X' || (it.kind == 'C' && cell == 0)) cell = it.value;
    seen = static_cast<char>('0' + value);
    return true;
  }

  void explore(const State& state) {
    if (!visited_.insert(state).second) return;
    bool is_done = true;
    for (std::size_t thread = 0; thread < state.buffers.size(); ++thread) {
      if (state.buffers[thread].empty()) continue;
      State next = state;
      next.memory[state.buffers[thread][0].first] = state.buffers[thread][0].second;
      next.buffers[thread].erase(next.buffers[thread].begin());
      explore(next), is_done = false;
    }
    for (std::size_t i = 0; i < program_.size(); ++i) {
      const bool follows_another =
          i > 0 && program_[i - 1].thread == program_[i].thread && state.seen[i - 1] == '?';
      if (state.seen[i] != '?' || follows_another) continue;
      is_done = false;
      if (State next = state; run(next, program_[i], next.seen[i])) explore(next);
    }
    if (is_done)
      outcomes_.insert(state.seen + static_cast<char>('0' + state.memory[0]) +
                       static_cast<char>('0' + state.memory[1]));
  }

  std::vector<Instruction> program_;
  std::set<State> visited_;
  std::set<std::string> outcomes_;
};

}  // namespace snag::litmus
