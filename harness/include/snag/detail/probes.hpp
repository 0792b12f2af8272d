// What a test may call while it runs.
#pragma once

#include <string_view>
#include <utility>

#include "snag/detail/result.hpp"

namespace snag {
namespace detail {
int choose(int count);
int thread_index();
void step();
[[noreturn]] void fail(Failure kind, std::string_view message, const char* file, int line);
Result* begin_outcome();
void end_outcome(Result*);
long long ghost_read(const long long*);
void ghost_write(long long*, long long value);
long long ghost_add(long long*, long long amount);
void watch_invariant(const void* owner, std::string_view name, Closure<bool> holds);
void forget_invariant(const void* owner);
}  // namespace detail

/// A number from 0 to count - 1. The search tries them all, and a seed repeats the choice.
inline int choose(int count) { return detail::choose(count); }

/// Inside an object's operation: the calling thread, from 0. Prefix and suffix borrow the index of a
/// thread whose role allows the call.
inline int thread_index() { return detail::thread_index(); }

/// Lets other threads run here. It orders no memory, so it hides no race.
inline void step() { detail::step(); }

/// Like assert, with a sentence for the report.
inline void require(bool holds, std::string_view otherwise, Failure kind = Failure::assertion,
                    const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
  if (!holds) detail::fail(kind, otherwise, file, line);
}

/// Counts a value in the target's histogram.
template <class T>
void outcome([[maybe_unused]] const T& value) {
  constexpr bool fits = detail::can_emit<std::remove_cv_t<T>>();
  static_assert(
      fits, "snag: an outcome is a number, bool, string, optional, pointer, tuple, range or plain struct");
  if constexpr (fits) {
    detail::Result* result = detail::begin_outcome();
    detail::emit(result, value);
    detail::end_outcome(result);
  }
}

/// An integer that belongs to the proof, not the program. Using it takes no step, orders no memory and
/// never races; every thread sees its newest value.
class Ghost {
 public:
  constexpr Ghost(long long value = 0) : value_(value) {}
  Ghost(const Ghost& other) : value_(other) {}
  Ghost& operator=(const Ghost& other) {  // NOLINT(bugprone-unhandled-self-assignment): it is one integer
    detail::ghost_write(&value_, other);
    return *this;
  }
  Ghost& operator=(long long value) {
    detail::ghost_write(&value_, value);
    return *this;
  }
  operator long long() const { return detail::ghost_read(&value_); }
  long long operator+=(long long amount) { return detail::ghost_add(&value_, amount); }
  long long operator-=(long long amount) { return *this += -amount; }
  long long operator++() { return *this += 1; }
  long long operator--() { return *this -= 1; }

 private:
  long long value_;
};

/// While it lives, `holds()` is checked after every step of every thread (by `sim` only). It may read
/// ghosts, atomics and plain data, and sees their newest values. It must not write or wait.
template <class Holds>
class Invariant {
 public:
  Invariant([[maybe_unused]] std::string_view name, Holds holds) : holds_(std::move(holds)) {
    constexpr bool fits = std::is_invocable_r_v<bool, const Holds&>;
    static_assert(fits, "snag: an Invariant takes a function of no arguments that returns bool");
    if constexpr (fits) {
      detail::watch_invariant(
          this, name,
          {[](const void* self) -> bool { return (*static_cast<const Holds*>(self))(); }, &holds_});
    }
  }
  Invariant(const Invariant&) = delete;
  Invariant& operator=(const Invariant&) = delete;
  ~Invariant() { detail::forget_invariant(this); }

 private:
  Holds holds_;
};

}  // namespace snag
