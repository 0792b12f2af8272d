#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <snag/check.hpp>

#include "histories/memory.hpp"

namespace snag::checkers {

using histories::large_vector;
using histories::reserve_large;

inline constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();
inline constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

// What a built-in spec's operation does, whatever it is called.
// clang-format off
enum class Verb : std::uint8_t {
  custom,
  read, write, cas, append, erase, txn,
  add, tick, transfer,
  push_front, push_back, pop_front, pop_back, take_front, take_back, peek_front, peek_back, size, empty,
  insert, contains,
  lock, unlock, lock_shared, unlock_shared, acquire, release,
  arrive, depart, wait, resume, signal, broadcast,
};
// clang-format on

enum class Need : std::uint8_t { required, optional, blocked };

// An operation as the checkers see it. Cores and windows are found by changing `need` and `answered`.
struct Item {
  std::int64_t call;
  std::int64_t deadline;  // Its return, or `never`.
  const Operation* operation;
  std::int32_t thread;
  Verb verb;
  Need need;
  bool answered;  // Whether its result must be matched.
  bool tries;     // The form that fails where the other would block.

  const Value& result() const { return operation->result; }
  const Value& last_argument() const { return operation->args.all().back(); }
};

using Items = std::span<const Item>;

// Two operations of one thread with the same two stamps are concurrent: nothing tells which came first.
inline bool precedes(const Item& first, const Item& second) {
  return first.deadline < second.call ||
         (first.deadline == second.call && first.thread == second.thread && first.call < second.deadline);
}

inline bool is_read(Verb verb) {
  return verb == Verb::read || verb == Verb::contains || verb == Verb::size || verb == Verb::empty ||
         verb == Verb::peek_front || verb == Verb::peek_back;
}

inline bool is_push(Verb verb) { return verb == Verb::push_front || verb == Verb::push_back; }
inline bool is_pop(Verb verb) { return verb == Verb::pop_front || verb == Verb::pop_back; }
inline bool is_take(Verb verb) { return verb == Verb::take_front || verb == Verb::take_back; }
inline bool is_peek(Verb verb) { return verb == Verb::peek_front || verb == Verb::peek_back; }
inline bool removes(Verb verb) { return is_pop(verb) || is_take(verb); }
inline bool at_front(Verb verb) {
  return verb == Verb::push_front || verb == Verb::pop_front || verb == Verb::take_front ||
         verb == Verb::peek_front;
}

// Waiting takes two steps within one call: arrive then depart, wait then resume. This gives the second.
inline std::optional<Item> second_step(Item item) {
  if (item.verb != Verb::arrive && item.verb != Verb::wait) return std::nullopt;
  item.verb = item.verb == Verb::arrive ? Verb::depart : Verb::resume;
  return item;
}

}  // namespace snag::checkers
