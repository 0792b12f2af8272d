// Relacy, behind an interface that shows none of its headers: they replace operator new and take long to
// compile. Its scheduler makes every choice, and its clocks decide what a load may see and what races.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "harness/core/trace.hpp"

namespace snag::engines::machine {

/// Relacy's thread count is a template argument. This includes the first thread, and those that have ended.
inline constexpr int max_threads = 12;
inline constexpr int stores_kept = 3;

using trace::Order;

// These last until the execution ends.
struct Atomic;
struct Variable;
struct Mutex;
struct Condition;
struct Semaphore;
struct WaitSet;
struct Clock;
struct Joinable;

enum class Woken : std::uint8_t { normally, timed_out, spuriously };

/// What Relacy asks of the bridge, which defines these.
void run_first_thread();
void on_block();
[[noreturn]] void on_failure(Failure kind, const char* description);
std::span<std::byte> stack_of(int slot);

struct Search {
  bool tree = false;     ///< Else random.
  int preemptions = -1;  ///< The tree search's bound, if any.
  std::vector<std::uint32_t> first_choices;
};
/// Once in a process.
void start(const Search& search);
/// Runs one execution. Returns whether a tree search has thereby finished; it then starts again.
bool execute(std::uint64_t seed);
/// The choices with which a tree search's next execution begins. Returns their count, even if they do not
/// fit.
std::size_t next_choices(std::span<std::uint32_t> choices);

/// Zeroed memory that lasts until the execution ends.
void* allocate(std::size_t size);

/// Of the running thread, from 0 to max_threads - 1.
int slot();
void schedule();
void yield();
unsigned random(unsigned count);
Joinable* spawn(void* (*function)(void*), void* argument);
void join(Joinable* thread);

/// Loads and stores give the place of a value among the last `stores_kept`. None of them schedules.
Atomic* make_atomic(unsigned& place);
unsigned load(Atomic* atomic, Order order, bool newest);
unsigned store(Atomic* atomic, Order order);
unsigned update(Atomic* atomic, Order order);
void fence(Order order);

/// A copy of `like`, if it is given.
Variable* make_variable(const Variable* like);
/// An earlier access that races with the one being made.
struct Conflict {
  int slot = -1;  ///< -1 for none.
  bool wrote = false;
  std::uint32_t site = 0;
};
/// `site` is the caller's own mark for the access.
Conflict read(Variable* variable, std::uint32_t site);
Conflict write(Variable* variable, std::uint32_t site);
/// As read(), but leaves no mark.
Conflict peek(const Variable* variable);
/// As write(), likewise.
Conflict peek_for_write(const Variable* variable);
/// For an atomic access that has just been made: it leaves a mark, and races with no other mark.
void mark(Variable* variable, bool writes, std::uint32_t site);

Mutex* make_mutex(bool recursive);
bool lock(Mutex* mutex, bool timed);
bool try_lock(Mutex* mutex);
void unlock(Mutex* mutex);

Condition* make_condition();
Woken wait(Condition* condition, Mutex* mutex, bool timed);
void notify(Condition* condition, bool all);

Semaphore* make_semaphore(unsigned count);
bool wait(Semaphore* semaphore, bool only_try, bool timed);
void post(Semaphore* semaphore);
int value_of(Semaphore* semaphore);

WaitSet* make_wait_set();
Woken park(WaitSet* set, bool timed);
bool unpark_one(WaitSet* set);

Clock* make_clock();
void acquire(Clock* clock);
void release(Clock* clock);

}  // namespace snag::engines::machine
