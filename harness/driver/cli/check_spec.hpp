#pragma once

#include <string>

#include <snag/spec.hpp>

namespace snag::cli::checking {

/// Compiles a source that defines `snag::checkers::Spec snag_spec()`, loads it for good, and calls that.
/// Throws std::runtime_error, after showing what the compiler said.
checkers::Spec compile_spec(const std::string& source);

}  // namespace snag::cli::checking
