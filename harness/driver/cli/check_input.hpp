#pragma once

#include <functional>
#include <memory>
#include <streambuf>
#include <string>

namespace snag::cli::checking {

/// The bytes of a file, or of standard input for "-", decompressed if they are gzip's. `on_wait` is called
/// before each read, and while a pipe is silent, and may throw. Errors are InputErrors.
std::unique_ptr<std::streambuf> open_input(const std::string& file, std::function<void()> on_wait);

}  // namespace snag::cli::checking
