// Extra requests that a runtime answers. To add one, put this in a file linked into that runtime:
//
//   const bool added = add_command("name", [](const Target& target, const std::string& payload) { ... });
#pragma once

#include <string>

#include "harness/scenario/target.hpp"

namespace snag {

/// Returns the reply's payload, or throws BadInput.
using Command = std::string (*)(const Target& target, const std::string& payload);

bool add_command(const std::string& name, Command command);

}  // namespace snag
