// Memory shared by a supervisor and the child that runs executions for it. Whatever a report needs is
// written here as it happens, so it survives any death of the child.
#pragma once

#include <sys/types.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <string_view>

#include "harness/core/protocol.hpp"
#include "harness/scenario/recording.hpp"

namespace snag::engines {

/// Longer text is cut short. It never allocates, so signal handlers and sanitizer hooks can use it.
template <std::size_t capacity>
struct FixedText {
  std::size_t size;
  std::array<char, capacity> bytes;

  void append(std::string_view text) {
    for (std::size_t i = 0; i < text.size() && size < capacity; ++i) bytes[size++] = text[i];
  }
  [[nodiscard]] std::string text() const { return {bytes.begin(), bytes.begin() + std::min(size, capacity)}; }
};

/// Program counters, innermost first, each inside its instruction.
struct CallStack {
  int thread;  ///< 0 is "main", n is "Tn", -1 is a thread that snag did not see start.
  std::size_t depth;
  std::array<std::uintptr_t, 48> pcs;
};

/// What ended an execution.
struct Incident {
  std::atomic<bool> claimed;  ///< Of threads that fail at once, the first tells its story.
  bool is_failure;            ///< If not, `message` says why there is no verdict.
  Failure kind;
  int signal;
  FixedText<1024> message;
  FixedText<256> place;  ///< Empty: the stack's.
  CallStack stack;
};

/// A sanitizer's report. The execution goes on after it.
struct Report {
  struct Side {
    FixedText<64> action;  ///< "wrote 8 bytes"
    CallStack stack;
  };
  Failure kind;
  std::uint64_t identity;
  FixedText<128> message;
  FixedText<256> doubt;
  std::size_t side_count;
  std::array<Side, 2> sides;
};

struct OutcomeCount {
  std::atomic<std::uint64_t> hash, count;
  FixedText<232> json;
};

/// A Record's changing part.
struct Slot {
  std::atomic<Record::State> state;
  Result::Kind kind;
  std::uint32_t text_size;
  std::int64_t number;
  std::uint64_t text_start, call_time, return_time;
};

enum class Phase : std::uint8_t { harness, executing, modelling, explaining };

/// It starts as zeros.
struct SharedRecord {
  static constexpr std::size_t most_operations = 256;

  alignas(64) std::atomic<std::uint64_t> clock;  ///< Stamps calls and returns, and so shows progress.
  alignas(64) std::atomic<Phase> phase;
  std::atomic<std::uint64_t> runs;  ///< Begun.
  std::atomic<std::uint64_t> steps;
  std::size_t batch;    ///< Of the latest execution,
  std::uint64_t index;  ///< and its place there.
  std::size_t exhausted_batches;
  bool stopped_in_order;
  bool saw_invariant;
  bool unjudgeable;  ///< In this execution a call need not see those that returned before it.
  std::atomic<bool> concurrent;
  std::uint64_t concurrent_runs, checked_histories;
  std::array<std::uint64_t, most_operations> successes;
  std::size_t history_count;
  std::array<std::uint32_t, DistinctCount::kept> histories;
  std::atomic<bool> has_outcomes, outcomes_overflowed;
  std::array<OutcomeCount, 1024> outcomes;

  Incident incident;
  std::atomic<std::size_t> report_count;
  std::array<Report, 16> reports;
  std::array<std::atomic<pid_t>, max_scenario_threads + 1> thread_ids;
  std::atomic<std::size_t> stacks_begun, stacks_done;  ///< Of a child that hangs.
  std::array<CallStack, 32> stacks;
  std::size_t choice_count;  ///< Where a tree search stands; further choices are zeros.
  std::array<std::uint32_t, 1 << 16> choices;

  std::atomic<std::size_t> text_used;
  std::size_t slot_count;

  void note_concurrency() {
    if (!concurrent.exchange(true)) ++concurrent_runs;
  }
  void count_outcome(std::string_view json);
  /// The number of the thread with this kernel id, or -1.
  [[nodiscard]] int thread_of(pid_t id) const;

  void clear_calls(const Recording& recording);
  void stamp_call(Record& record, std::size_t slot);
  void stamp_return(Record& record, std::size_t slot);
  void copy_calls_to(Recording& recording);

 private:
  Slot* slots() { return reinterpret_cast<Slot*>(this + 1); }
  char* text() { return reinterpret_cast<char*>(slots() + slot_count); }
};

/// Owns a SharedRecord that children forked later share.
class MappedRecord {
 public:
  explicit MappedRecord(std::size_t slots);
  MappedRecord(const MappedRecord&) = delete;
  MappedRecord& operator=(const MappedRecord&) = delete;
  ~MappedRecord();

  SharedRecord& operator*() const { return *board_; }
  SharedRecord* operator->() const { return board_; }

 private:
  std::size_t bytes_;
  SharedRecord* board_;
};

}  // namespace snag::engines
