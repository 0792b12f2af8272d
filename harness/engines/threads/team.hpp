// Threads that start a scenario's parts at the same moment, again and again.
#pragma once

#include <pthread.h>

#include <atomic>
#include <cstdint>
#include <deque>

#include "harness/platform/snapshot.hpp"
#include "harness/scenario/caller.hpp"

namespace snag::engines {

/// What snag::thread_index() gives on the calling thread.
int lane_index();

/// A thread of the harness's, as the target's code sees it. It lives on that thread's stack.
class Lane {
 public:
  /// `number` is 0 for "main" and n for "Tn".
  explicit Lane(int number);
  Lane(const Lane&) = delete;
  Lane& operator=(const Lane&) = delete;
  ~Lane();

  /// Makes these calls.
  void run(Recording& recording, std::span<Record> records, Caller& caller, std::size_t preempt_one_in = 0);
  /// Whether the target has used this thread's thread-locals, so that they are no longer as new.
  [[nodiscard]] bool used_thread_locals() const { return thread_locals_.changed(); }

  int index = 0;

 private:
  Snapshot thread_locals_;
};

/// A count that one thread raises and one waits for, spinning at first.
class alignas(64) Turnstile {
 public:
  void raise();
  void await(std::uint32_t count, bool spin);

 private:
  std::atomic<std::uint32_t> count_ = 0;
  std::atomic<bool> sleeping_ = false;
};

/// Starts a thread that the target did not ask for. Ends the execution if it cannot.
pthread_t start_thread(void* (*function)(void*), void* argument);

/// Forgets the threads that the last execution of a free-form test started.
void reset_target_threads();
bool target_threads_remain();

class Team {
 public:
  /// Runs each of the recording's threads on the object, the first on the caller's lane.
  /// Returns whether the others' thread-locals are still as new.
  bool run(Recording& recording, void* object, Lane& leader);
  /// Runs each on a new thread, which has ended by the time that this returns.
  void run_on_new_threads(Recording& recording, void* object);

 private:
  struct Member {
    Team* team = nullptr;
    int index = 0;
    pthread_t thread{};
    std::uint32_t turns = 0;
    bool used_thread_locals = false;
    Turnstile start, done;
  };

  void prepare(Recording& recording, void* object);
  void play(Lane& lane, int index);
  void make_calls(Lane& lane, Caller& caller, std::span<Record> records);

  std::deque<Member> members_;
  Recording* recording_ = nullptr;
  void* object_ = nullptr;
  int threads_ = 0;
};

}  // namespace snag::engines
