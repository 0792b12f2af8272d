#pragma once

#include <snag/history.hpp>

namespace snag::histories {

inline bool asks_for_a_value(std::string_view name) {
  return name == "read" || name == "get" || name == "load" || name == "dequeue" || name == "poll" ||
         name == "try_pop" || name.starts_with("pop") || name.starts_with("peek");
}

// As describe(), but a null result is shown where it is the answer to a question.
inline std::string label(const Operation& operation) {
  const bool asks = asks_for_a_value(operation.name.text());
  return describe(operation) + (asks && operation.returned() && operation.result.is_null() ? " -> null" : "");
}

}  // namespace snag::histories
