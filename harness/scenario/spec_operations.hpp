// What the generator knows of each built-in spec's operations.
#pragma once

#include <span>
#include <string_view>

#include "snag/detail/settings.hpp"

namespace snag {

/// How a suffix uses an operation to observe the final state.
enum class Observes { nothing, once, every_key, by_draining };

/// What the spec makes of an operation's result.
enum class Answers {
  anything,  ///< It compares it as it is, or ignores it.
  success,   ///< False if it failed. It need return nothing.
  truth,
  element,  ///< One that was given as an argument, or null.
};

struct SpecOperation {
  std::string_view specs;  ///< Each between spaces.
  std::string_view name;
  Answers answers = Answers::anything;
  int arity = 0;
  Values values[detail::max_arguments] = {};
  Observes observes = Observes::nothing;
  bool blocks = false;

  [[nodiscard]] bool belongs_to(std::string_view spec) const;
};

std::span<const SpecOperation> spec_operations();
const SpecOperation* find_spec_operation(std::string_view spec, std::string_view name);

}  // namespace snag
