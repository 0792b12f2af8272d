#include "harness/scenario/spec_results.hpp"

#include <algorithm>
#include <charconv>
#include <vector>

namespace snag {
namespace {

using histories::Value;

/// Appends the numbers, texts and so on within the value. A text of digits counts as its number.
void add_parts(const Value& value, std::vector<Value>& parts) {
  if (value.is_array()) {
    for (const Value& item : value.items()) add_parts(item, parts);
    return;
  }
  const std::string_view text = value.text();
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  parts.push_back(error == std::errc{} && end == text.data() + text.size() ? Value(number) : value);
}

bool is_blank(const Value& part) { return part.is_null() || part == "" || part == 0; }

std::optional<Value> element_in(const Target& target, const Value& value) {
  std::vector<Value> parts;
  add_parts(value, parts);
  // A register starts at 0, which is how a default-constructed element reads.
  if (target.has_spec("register") && target.elements != Elements::numbers &&
      std::ranges::all_of(parts, is_blank))
    return 0;
  if (value.is_null() || value == "") return value;

  if (target.elements == Elements::filled) {
    // Every part was made from one number, so parts that differ are torn or moved from, and match no
    // argument.
    const bool is_whole =
        !parts.empty() && parts[0].is_number() && std::ranges::count(parts, parts[0]) == std::ssize(parts);
    return is_whole ? parts[0] : value;
  }
  std::erase_if(parts, [](const Value& part) { return part.is_string(); });
  if (parts.size() == 1 && parts[0].is_number()) return parts[0];
  return std::nullopt;
}

}  // namespace

Value value_of(const Result& result) {
  switch (result.kind) {
    case Result::Kind::boolean:
      return result.number != 0;
    case Result::Kind::integer:
      return result.number;
    case Result::Kind::json:
    case Result::Kind::pointer:
      return Value::parse(result.json());
    default:
      return {};
  }
}

std::optional<Value> result_for_spec(const Target& target, const Record& record) {
  const OperationInfo& operation = *record.operation;
  const Result& result = record.result;
  if (operation.answers == Answers::element) {
    const bool is_plain = result.kind == Result::Kind::integer ||
                          (result.kind == Result::Kind::null && target.elements == Elements::numbers);
    return is_plain ? value_of(result) : element_in(target, result.threw() ? Value() : value_of(result));
  }
  const bool fails_by_throwing =
      operation.catcher != nullptr && (result.threw() || result.kind == Result::Kind::nothing);
  if (operation.answers != Answers::anything && (operation.hands_on || fails_by_throwing))
    return !result.is_refusal();
  return value_of(result);
}

}  // namespace snag
