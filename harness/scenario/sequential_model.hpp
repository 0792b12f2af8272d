// The spec of an object that has no built-in one: whatever its model, or the object itself, does when
// one thread calls it. Nothing is asked of the class, so a state is the list of calls that led to it, and
// each new list is run from a fresh object (as Lincheck's transition graph is built).
#pragma once

#include <cstdint>
#include <functional>
#include <unordered_map>
#include <vector>

#include "harness/scenario/recording.hpp"

namespace snag {

/// Builds a fresh model (or object) for `threads` threads and makes these calls on it, in order, setting
/// each one's state and result. A call that would wait is left blocked; one that fails, pending.
using RunSequentially = std::function<void(int threads, std::span<Record> calls)>;

/// Whether the same call by two threads, with the same snag::thread_index(), is the same to the model.
enum class Callers { alike, told_apart };

class SequentialModel {
 public:
  using State = std::uint32_t;
  struct Transition {
    State next = 0;
    Record::State ended = Record::State::pending;
    Result result;
    bool shares_pointer = false;  ///< It hands on a pointer that another thread still holds.
  };

  SequentialModel(RunSequentially run, Callers callers) : run_(std::move(run)), callers_(callers) {}

  /// Earlier states may be forgotten, to keep memory flat.
  State start(int threads);
  /// The reference lasts until the next call.
  const Transition& apply(State state, const Record& call);

 private:
  struct Node {
    State parent = 0;
    int threads = 0;
    int thread = 0;
    int thread_index = 0;
    Invocation invocation;
    const OperationInfo* operation = nullptr;  ///< Null at a start.
    Transition transition;
  };

  RunSequentially run_;
  Callers callers_;
  std::vector<Node> nodes_;
  std::unordered_map<std::uint64_t, State> children_;
  std::vector<Record> calls_;
};

}  // namespace snag
