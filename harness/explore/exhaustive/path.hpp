// The steps of one execution in a search of graphs, what each depends on, and what is left to try at each.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "harness/explore/exhaustive/step_reader.hpp"

namespace snag::sim {

/// A thread either takes its next step or, once every way of doing so has been searched, postpones it.
struct PathNode {
  struct Answer {
    std::uint32_t count = 0;
    bool is_for_a_store = false;
    std::uint32_t taken = 0;
  };

  int thread = 0;
  int previous = no_step;  ///< The thread's last node.
  bool is_postponement = false;
  std::vector<Touch> footprint;  ///< Of all the ways that have been tried.
  bool newest_fails = false;     ///< Reading the newest store only takes the thread round a loop.

  // Of a step.
  std::vector<Answer> answers;
  std::vector<bool> excluded;       ///< If its first answer is a store: those that are not to be read.
  std::vector<int> past;            ///< For each thread, the last step that this one depends on, plus one.
  std::uint32_t racers = 0;         ///< A bit for each thread that could give it something else to see.
  std::uint32_t common_racers = 0;  ///< Those that every part of the search knows of.
  bool must_postpone = false;
  int passes = 0;           ///< How many ways of taking it were more than a turn of a loop.
  bool is_stalled = false;  ///< It only found that it must still wait.
  std::size_t first_touch = 0;
  /// Equal for identical threads in identical states, before it and after; 0 if there can be no such.
  std::uint64_t likeness_before = 0, likeness = 0;

  // Of a postponement.
  int since = 0;             ///< Stores from before this node are not to be read.
  int woken_by = no_step;    ///< The first step since that it depends on: all its ways are then new.
  int offered_by = no_step;  ///< The first that made a store for it to read.
  double share = 1;          ///< A guess at how much of the search at this node it leads to.

  /// Even with no race. A thread that only goes round a loop may yet do so for ever.
  [[nodiscard]] bool is_to_be_postponed() const { return must_postpone || newest_fails || passes == 0; }
  [[nodiscard]] bool is_asleep() const {
    return is_postponement && woken_by == no_step && offered_by == no_step;
  }
};

class Path {
 public:
  Path() { heads_.fill(-1), last_nodes_.fill(no_step); }

  [[nodiscard]] int size() const { return size_; }
  PathNode& operator[](int index) { return nodes_[index]; }
  const PathNode& operator[](int index) const { return nodes_[index]; }
  /// Null unless that is the thread's last node.
  [[nodiscard]] const PathNode* postponement_of(int thread) const;
  [[nodiscard]] int last_step_of(int thread) const { return step_at_or_before(last_nodes_[thread]); }

  /// References to nodes do not outlast it.
  PathNode& push(int thread);
  /// Keeps `size` nodes, and the effects of `analysed`.
  void truncate(int size, int analysed);

  /// The last node has been run. `failing` are the values that its read cannot get past.
  void analyse(const StepEffects& effects, std::span<const Word> failing);
  /// Finds the races of a step that the thread cannot take.
  void probe(int thread, int enabler, const Touch& touch, std::span<const Word> failing);

  /// The last step failed, which hides whatever its thread would have raced with had the others gone
  /// otherwise.
  void race_with_all();

  bool is_common = false;  ///< The search has several parts, and each runs this execution.
  SizeClasses contended;   ///< A block that is freed beside other threads may be handed out again.

 private:
  struct Record {
    Touch touch;
    int step = 0;
    int older = -1;  ///< In the same bucket.
    std::optional<Word> overwritten;
  };
  using Past = std::vector<int>;

  static std::size_t bucket_of(Address address) { return address / 16 % buckets; }
  [[nodiscard]] int step_at_or_before(int node) const;
  [[nodiscard]] bool is_in(const Past& past, int step) const {
    const auto thread = static_cast<std::size_t>(nodes_[step].thread);
    return thread < past.size() && past[thread] > step;
  }
  static std::uint32_t bit_of(int thread) { return 1U << thread % 32; }
  void add_racer(PathNode& node, int thread) const {
    node.racers |= bit_of(thread);
    if (is_common) node.common_racers |= bit_of(thread);
  }
  void add_past(Past& past, int step) const;
  template <class Visit>
  void for_each_unordered(const Touch& touch, Visit visit);
  void find_races(int thread, int last_node, const Touch& touch, const Past& past,
                  std::span<const Word> failing);
  [[nodiscard]] bool could_run_without(int last_node, int step) const;
  void wake_sleepers(int step, const Touch& touch);
  [[nodiscard]] std::uint64_t likeness_after(const PathNode& node, const StepEffects& effects, int met) const;

  static constexpr std::size_t buckets = 1024;
  std::vector<PathNode> nodes_;  ///< Those past `size_` are kept for their storage.
  int size_ = 0;
  int threads_ = 0;
  std::array<int, max_threads> last_nodes_{};
  std::vector<Record> records_;
  std::array<int, buckets> heads_{};
  Past before_;  ///< Of the step in hand: what it needs before it can begin.
};

}  // namespace snag::sim
