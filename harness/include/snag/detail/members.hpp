// The members of a plain struct, found by brace initialisation and structured bindings.
#pragma once

#include "snag/detail/traits.hpp"

namespace snag::detail {

inline constexpr int max_members = 12;

template <int Count>
struct MemberCount {};

// Each {} initialises exactly one member, even an array.
#define SNAG_DETAIL_TAKES(count, ...) \
  template <class T>                  \
  auto takes(MemberCount<count>)->decltype(void(T{__VA_ARGS__}));

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define SNAG_DETAIL_VISIT(count, ...)                                   \
  template <class T, class Visit>                                       \
  auto visit_members(const T& value, Visit visit, MemberCount<count>) { \
    const auto& [__VA_ARGS__] = value;                                  \
    return visit(__VA_ARGS__);                                          \
  }
// NOLINTEND(bugprone-macro-parentheses)

SNAG_DETAIL_TAKES(1, {})
SNAG_DETAIL_TAKES(2, {}, {})
SNAG_DETAIL_TAKES(3, {}, {}, {})
SNAG_DETAIL_TAKES(4, {}, {}, {}, {})
SNAG_DETAIL_TAKES(5, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(6, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(7, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(8, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(9, {}, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(10, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(11, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(12, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_TAKES(13, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
SNAG_DETAIL_VISIT(1, a)
SNAG_DETAIL_VISIT(2, a, b)
SNAG_DETAIL_VISIT(3, a, b, c)
SNAG_DETAIL_VISIT(4, a, b, c, d)
SNAG_DETAIL_VISIT(5, a, b, c, d, e)
SNAG_DETAIL_VISIT(6, a, b, c, d, e, f)
SNAG_DETAIL_VISIT(7, a, b, c, d, e, f, g)
SNAG_DETAIL_VISIT(8, a, b, c, d, e, f, g, h)
SNAG_DETAIL_VISIT(9, a, b, c, d, e, f, g, h, i)
SNAG_DETAIL_VISIT(10, a, b, c, d, e, f, g, h, i, j)
SNAG_DETAIL_VISIT(11, a, b, c, d, e, f, g, h, i, j, k)
SNAG_DETAIL_VISIT(12, a, b, c, d, e, f, g, h, i, j, k, l)
#undef SNAG_DETAIL_TAKES
#undef SNAG_DETAIL_VISIT

template <class T, int Count, class = void>
inline constexpr bool takes_initialisers = false;
template <class T, int Count>
inline constexpr bool takes_initialisers<T, Count, decltype(takes<T>(MemberCount<Count>()))> = true;

template <class T>
struct AnyBaseOf {
  template <class Base, class = std::enable_if_t<std::is_base_of_v<Base, T> && !std::is_same_v<Base, T>>>
  operator Base() const;
};
template <class T>
using AsTakingABase = decltype(T{AnyBaseOf<T>()});

/// 0 unless T is a plain struct: an aggregate with no base, and at most max_members, which {} can initialise.
template <class T, int Count = 0>
constexpr int count_members() {
  // NOLINTBEGIN(bugprone-branch-clone): each test compiles only if the earlier ones failed.
  if constexpr (!std::is_class_v<T> || !std::is_aggregate_v<T> || Count > max_members) {
    return 0;
  } else if constexpr (allows<AsTakingABase, T>) {
    return 0;
  } else if constexpr (takes_initialisers<T, Count + 1>) {
    return count_members<T, Count + 1>();
  } else {
    return Count;
  }
  // NOLINTEND(bugprone-branch-clone)
}

/// Gives `visit(members...)`.
template <class T, class Visit>
auto visit_members(const T& value, Visit visit) {
  return detail::visit_members(value, visit, MemberCount<count_members<T>()>());
}

struct ListTypes {
  template <class... Member>
  Types<Member...> operator()(const Member&...) const {
    return {};
  }
};
template <class T>
using MembersOf = decltype(detail::visit_members(std::declval<const T&>(), ListTypes()));

}  // namespace snag::detail
