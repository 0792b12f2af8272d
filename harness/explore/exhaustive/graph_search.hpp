// A search that visits each execution graph once, and keeps only the execution that it is in.
//
// It is dynamic partial-order reduction with sleep sets (Flanagan and Godefroid; Abdulla et al., "Optimal
// dynamic partial order reduction"), on graphs as in TruSt (Kokologiannakis et al.). Threads run in one fixed
// order. A weak operation already chooses among all the stores that exist, so the only thing that another
// order could give it is a store that comes later. Where TruSt revisits the read, which needs an interpreter,
// this *postpones* it: the thread sleeps until a new store is made, and may then read only those. Locks and
// the like are the usual case of sleep sets: a postponed step sleeps until one that it depends on.
//
// No graph is met twice, since the branches at a node disagree on what the step reads or follows. None is
// missed: if the step is to read a later store, the graph up to that store extends the branch in which the
// step reads the newest one, so some execution there shows the *race* that calls for the postponement. A
// sleeper that nothing wakes ends its execution early, which wastes it.
//
// A turn of a loop that changes nothing ends its thread for that execution. A value that is known to lead
// straight to such a turn is not read again. Identical threads in identical states sleep together.
#pragma once

#include <functional>
#include <unordered_map>

#include "harness/explore/exhaustive/path.hpp"
#include "harness/explore/script.hpp"
#include "harness/sim/memory/pending.hpp"

namespace snag::sim {

class GraphSearch final : public Strategy, public StepReader {
 public:
  struct Rules {
    bool orders_calls = false;
    SizeClasses reused;
    /// Equal for identical threads, and 0 for one that has no twin. Empty if none has.
    std::function<std::uint64_t(const Thread&)> kind_of;
  };

  GraphSearch(Execution& execution, Rules rules)
      : StepReader(execution, rules.orders_calls, rules.reused),
        execution_(execution),
        rules_(std::move(rules)) {}

  /// Begins the current execution, again if need be.
  void start();
  /// After it: whether it is the only one with its graph, and not one that was cut short or left to run on.
  [[nodiscard]] bool is_whole() const { return state_ == State::searching; }
  [[nodiscard]] const Script& script() const { return script_; }
  /// Why some executions were left out; null if none were.
  [[nodiscard]] const char* gap() const { return gap_; }
  /// The target does something that only a search of states can follow.
  [[nodiscard]] bool is_out_of_depth() const { return is_out_of_depth_ || has_met_global_state(); }
  Path& path() { return path_; }

  /// Moves on to the next way of taking the last step; false if there is none.
  bool retake_last_step();
  /// In place of taking it. `share` is the new node's.
  void postpone_last_step(double share);

  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  void on_spin(const Task& task, Spin spin) override;
  [[nodiscard]] bool sees_every_step() const override { return true; }
  void on_end() override;

 private:
  enum class State : std::uint8_t {
    searching,
    failing,   ///< The last read has turned out to be a turn of a loop.
    coasting,  ///< The rest of this execution is not branched on.
    abandoned,
  };

  bool go_to_planned_step();
  Task* next_thread(const SchedulingPoint& at);
  Task* new_step(const SchedulingPoint& at);
  bool try_to_step(Thread& thread);
  void share_sleep();
  [[nodiscard]] std::uint64_t likeness_of(const Thread& thread) const;
  void open_step(const Thread& thread);
  void close_step();
  void learn_failing(const Poll& poll);
  [[nodiscard]] std::span<const Word> failing_values(const Thread& thread) const;
  void note_nondeterminism();

  Execution& execution_;
  Rules rules_;
  Path path_;
  int planned_ = 0;   ///< How many nodes this execution began with,
  int replayed_ = 0;  ///< and how many of those it only repeats.
  std::unordered_map<std::uint64_t, std::vector<Word>> failing_;  ///< By Thread::idle_path.
  const char* gap_ = nullptr;
  bool is_out_of_depth_ = false;

  State state_ = State::searching;
  int next_node_ = 0;
  int open_ = no_step;
  std::size_t next_answer_ = 0;
  std::uint64_t idle_path_of_poll_ = 0;
  std::span<const Word> open_failing_;
  std::bitset<max_threads> ended_;  ///< By an idle turn of a loop.
  std::vector<Readable> options_;
  Script script_;
};

}  // namespace snag::sim
