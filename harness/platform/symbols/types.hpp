// C and C++ types as DWARF describes them, and the path from an object to one of its parts.
#pragma once

#include "harness/platform/symbols/debug_info.hpp"

namespace snag::symbols {

/// The type of a variable, member, pointer or array, or what a function returns, without typedefs and
/// qualifiers. Empty for void.
std::optional<Die> type_of(Die die);
/// 0 if it is not known.
std::size_t size_of(Die type);
bool is_pointer(Die type);
std::optional<Die> first_template_argument(Die die);

/// "vector" for "vector<int>".
std::string_view without_arguments(std::string_view name);
/// What to call an object of this type: "tree_node" for TreeNode<int>.
std::string noun_for(Die type);

struct Member {
  std::string_view name;  ///< Empty for a base class or an anonymous union.
  Die type{};
  std::size_t first_bit = 0, bits = 0;
  bool is_bit_field = false;
};
std::vector<Member> members_of(Die type);

/// A class that holds nothing, or only bytes: whatever is kept in one has another type.
bool is_raw_storage(Die type);

struct Part {
  std::string path;         ///< ".slots[2].next", without the inner members of std::atomic and its like.
  std::string users_path;   ///< The same without any member of a library's class.
  std::optional<Die> type;  ///< Set if the bytes are exactly one value.
};
/// The innermost part of `type` that holds these bytes. A size of 0 asks for the innermost of the user's own
/// parts, which is how a mutex is named. With `outermost`, the first part of just that size ends the search.
Part part_of(Die type, std::size_t offset, std::size_t size, bool outermost = false);

}  // namespace snag::symbols
