// A misuse of snag's API fails a static_assert, which compilers bury in the templates that led to it.
#pragma once

#include <string>

namespace snag::cli {

/// If the compiler's first error is such a misuse: one line for each, at the user's own line. Otherwise its
/// output, without the frames of snag's templates.
std::string with_misuses_in_brief(const std::string& output);

}  // namespace snag::cli
