#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "checkers/item.hpp"

namespace snag::checkers {

class Machine;
struct Binding;

// clang-format off
enum class Kind {
  custom, cell, map, counter, clock, queue, stack, priority_queue, deque, set,
  mutex, rwlock, semaphore, barrier, condition, reentrant_mutex, bank, lists,
};
// clang-format on

inline bool is_collection(Kind kind) {
  return kind == Kind::queue || kind == Kind::stack || kind == Kind::priority_queue || kind == Kind::deque;
}

// One name of an operation.
struct Word {
  Value name;
  Verb verb;
  std::size_t arguments = 0;
  bool tries = false;
  bool may_omit_arguments = false;
};

struct detail::Definition {
  std::string name;
  Kind kind = Kind::custom;
  std::unique_ptr<Machine> (*make_machine)(const Binding&) = nullptr;
  std::vector<Word> words;
  Parameters parameters;
  std::function<std::unique_ptr<Model>()> make_model;  // Of a custom spec.
};

using detail::Definition;

// Transactions that append to lists may be given to `register` or `map`, whose others they cannot mix with.
const Definition& as_used(const Definition& spec, const History& history);

// Throws InputError if the spec has no such operation.
Item resolve(const Definition& spec, const Operation& operation);

}  // namespace snag::checkers
