#pragma once

#include <optional>

namespace catalogue {

/// Turns the libraries' `bool pop(int& out)` into a result.
template <class Pop>
std::optional<int> popped(Pop pop) {
  int value = 0;
  return pop(value) ? std::optional(value) : std::nullopt;
}

}  // namespace catalogue
