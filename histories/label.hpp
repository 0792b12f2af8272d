#pragma once

#include <snag/history.hpp>

namespace snag::histories {

// As describe(), but a null result is shown where it is the answer to a question.
inline std::string label(const Operation& operation) {
  const std::string_view name = operation.name.text();
  const bool asks = name == "read" || name == "get" || name == "dequeue" || name == "try_pop" ||
                    name.starts_with("pop") || name.starts_with("peek");
  return describe(operation) + (asks && operation.returned() && operation.result.is_null() ? " -> null" : "");
}

}  // namespace snag::histories
