#pragma once

#include <stdexcept>

namespace snag {

/// A mistake of the user's, reported with exit code 2.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace snag
