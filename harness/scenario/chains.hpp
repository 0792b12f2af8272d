// Operations that then() joins: which follow others, and where their arguments come from.
#pragma once

#include <string>

#include "harness/scenario/target.hpp"

namespace snag {

/// Sets each operation's `then`, `only_follows`, `arity` and `hands_on`. Throws BadInput if a result does not
/// fit the operation that it is handed to.
void link_chains(Target& target);

/// As the compiler writes it, such as "std::optional<int>".
std::string name_of_type(detail::TypeId type);

}  // namespace snag
