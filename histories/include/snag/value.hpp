#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace snag::histories {

// Text or operations that cannot be understood. what() gives the cause without the place.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& cause, std::size_t line = 0) : runtime_error(cause), line_(line) {}
  std::size_t line() const { return line_; }  // From 1; 0 when no line is to blame.

 private:
  std::size_t line_;
};

// An immutable JSON value in one word. Null, booleans, 63-bit integers and strings of up to 7 bytes need no
// allocation; copies of the rest share storage, and may be made and dropped on any thread.
// Numbers are exact decimals, so 42 equals 42.0; the order of an object's members does not matter.
class Value {
 public:
  enum class Type { null, boolean, number, string, array, object };

  Value() = default;
  Value(std::nullptr_t) {}
  template <std::same_as<bool> Bool>
  Value(Bool truth) : word_(truth ? true_word : false_word) {}
  template <std::integral Integer>
  requires(!std::same_as<Integer, bool>) Value(Integer number) {
    constexpr std::int64_t bound = std::int64_t{1} << 62;
    const bool fits = std::is_signed_v<Integer> ? static_cast<std::int64_t>(number) >= -bound &&
                                                      static_cast<std::int64_t>(number) < bound
                                                : static_cast<std::uint64_t>(number) < std::uint64_t{bound};
    if (fits) {
      word_ = static_cast<std::uint64_t>(number) << 1 | 1;
    } else {
      *this = Value::number(std::to_string(number));
    }
  }
  Value(double number);  // NaN and the infinities, which JSON lacks, become strings.
  Value(std::string_view text);
  Value(const std::string& text) : Value(std::string_view(text)) {}
  Value(const char* text) : Value(std::string_view(text)) {}

  static Value array(std::vector<Value> items);
  static Value object(std::vector<std::pair<Value, Value>> members);  // Of equal keys, the last wins.
  static Value number(std::string_view decimal);                      // Throws InputError.
  static Value parse(std::string_view json);                          // Throws InputError.

  Value(const Value& other) : word_(other.word_) {
    if (on_heap()) retain();
  }
  Value(Value&& other) noexcept : word_(std::exchange(other.word_, 0)) {}
  Value& operator=(Value other) noexcept {
    std::swap(word_, other.word_);
    return *this;
  }
  ~Value() {
    if (on_heap()) release();
  }

  Type type() const;
  bool is_null() const { return word_ == 0; }
  bool is_bool() const { return word_ == true_word || word_ == false_word; }
  bool is_true() const { return word_ == true_word; }
  bool is_false() const { return word_ == false_word; }
  bool is_number() const { return type() == Type::number; }
  bool is_string() const { return type() == Type::string; }
  bool is_array() const { return on_heap() && type() == Type::array; }
  bool is_object() const { return on_heap() && type() == Type::object; }

  // Nothing, unless this is a whole number in range.
  std::optional<std::int64_t> integer() const {
    return (word_ & 1) != 0 ? std::optional(static_cast<std::int64_t>(word_) >> 1) : wide_integer();
  }
  // These three point into this Value, and are empty for a value of another type.
  std::string_view text() const;
  std::span<const Value> items() const;  // An array's elements; an object's keys and values, alternating.
  const Value* find(const Value& key) const;

  std::string json() const;
  void append_json(std::string& out) const;

  std::size_t hash() const {
    const std::uint64_t mixed = (on_heap() ? heap_hash() : word_) * 0x9E3779B97F4A7C15;
    return mixed ^ mixed >> 32;
  }
  bool operator==(const Value& other) const {
    return word_ == other.word_ || (on_heap() && other.on_heap() && std::is_eq(*this <=> other));
  }
  // By type, in the order of Type; then numbers by size, and the rest like words in a dictionary.
  std::strong_ordering operator<=>(const Value& other) const;

 private:
  struct Node;
  static constexpr std::uint64_t false_word = 2;
  static constexpr std::uint64_t true_word = 10;

  static Value adopt(Node* node);
  bool on_heap() const { return (word_ & 7) == 0 && word_ != 0; }
  Node& node() const;
  void retain() const;
  void release() const;
  std::uint64_t heap_hash() const;
  std::optional<std::int64_t> wide_integer() const;

  std::uint64_t word_ = 0;
};

}  // namespace snag::histories

template <>
struct std::hash<snag::histories::Value> {
  std::size_t operator()(const snag::histories::Value& value) const { return value.hash(); }
};
