// Puts what ordinary classes return into the few forms that a built-in spec knows.
#pragma once

#include <optional>

#include "harness/scenario/recording.hpp"
#include "snag/history.hpp"

namespace snag {

/// The result as it is.
histories::Value value_of(const Result& result);

/// For a call that returned. Nothing if it should be an element, and there is no telling which number it
/// stands for.
std::optional<histories::Value> result_for_spec(const Target& target, const Record& record);

}  // namespace snag
