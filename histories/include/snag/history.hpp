#pragma once

#include <cstdint>
#include <initializer_list>
#include <iosfwd>
#include <span>
#include <string>
#include <vector>

#include <snag/value.hpp>

namespace snag::histories {

// An operation's arguments, in one word.
class Arguments {
 public:
  Arguments() = default;
  Arguments(std::initializer_list<Value> values) : Arguments(std::span(values.begin(), values.size())) {}
  Arguments(const std::vector<Value>& values) : Arguments(std::span(values)) {}
  explicit Arguments(std::span<const Value> values);

  std::span<const Value> all() const {
    return packed_.is_array() ? packed_.items() : std::span(&packed_, packed_.is_null() ? 0 : 1);
  }
  std::size_t size() const { return all().size(); }
  bool empty() const { return packed_.is_null(); }
  const Value& operator[](std::size_t index) const { return all()[index]; }
  const Value* begin() const { return all().data(); }
  const Value* end() const { return begin() + size(); }
  bool operator==(const Arguments&) const = default;

 private:
  Value packed_;  // Null for none; a lone argument itself, unless it is null or an array; else an array.
};

// A precedes B if A returned before B was called, or if one thread called A first.
struct Operation {
  std::int32_t thread = 0;
  std::uint32_t line = 0;  // Where it stands in its file, from 1.
  Value name;              // A string: name == "push", name.text().
  Arguments args;
  Value result;
  std::int64_t call = 0;
  std::int64_t return_time = 0;
  Value key;             // Operations with different keys act on independent objects.
  bool pending = false;  // No return was seen: it took effect at some time after its call, or never.
  bool blocked = false;  // It was stuck for good when the history ended, so the spec must say that it blocks.

  // If not, `result` and `return_time` mean nothing.
  bool returned() const { return !pending && !blocked; }
  bool operator==(const Operation&) const = default;
};

struct History {
  std::vector<Operation> operations;  // In any order.
  std::string spec;                   // The header's: a built-in spec's name, or empty.
  Value initial;                      // The header's, or null.
  std::optional<std::int64_t> capacity;
  std::vector<Value> thread_names;  // By Operation::thread; a thread with no entry goes by its number.
  std::size_t failed_calls = 0;     // Left out, since the input says that they did not happen.

  // Appends a finished operation. Its line is the one that write_json_lines will give it.
  Operation& add(std::int32_t thread, Value name, Arguments args, Value result, std::int64_t call,
                 std::int64_t return_time);
  Operation& add_pending(std::int32_t thread, Value name, Arguments args, std::int64_t call);
  Operation& add_blocked(std::int32_t thread, Value name, Arguments args, std::int64_t call);

  std::string thread_name(std::int32_t thread) const;
};

// "pop() -> 7", "push(1)", "take() blocked". Long values are cut short.
std::string describe(const Operation& operation);

// A header line, then one line for each operation.
void write_json_lines(const History& history, std::ostream& out);
std::string to_json_lines(const History& history);

}  // namespace snag::histories
