// A scenario's arguments are numbers. This makes each into the type that an operation takes, such that
// result.hpp turns it back into the same number.
#pragma once

#include "snag/detail/result.hpp"

namespace snag::detail {

/// Padded with zeros, so that texts sort as their numbers do, and too long to lie within a std::string.
struct Digits {
  static constexpr int length = 16;
  char text[length + 1] = {};

  constexpr Digits() = default;
  constexpr explicit Digits(int number) {
    long long rest = number < 0 ? -static_cast<long long>(number) : number;
    for (int at = length - 1; at >= 0; --at, rest /= 10) text[at] = static_cast<char>('0' + rest % 10);
    if (number < 0) text[0] = '-';
  }
};

template <int Count>
struct FirstDigits {
  Digits of[Count];
  constexpr FirstDigits() {
    for (int number = 0; number < Count; ++number) of[number] = Digits(number);
  }
};

/// For a view or a C string, which the object may keep. Only long scenarios go past the table.
template <class View, int Count = 256>
View lasting_text(int number) {
  static constexpr FirstDigits<Count> table;
  return number >= 0 && number < Count ? table.of[number].text : (new Digits(number))->text;
}

/// With a deleter of its own, it may not free what `new` made.
template <class T, class = void>
inline constexpr bool owns_by_default = false;
template <template <class...> class Pointer, class Element, class... Rest>
inline constexpr bool
    owns_by_default<Pointer<Element, Rest...>,
                    std::enable_if_t<std::is_same_v<Pointer<Element>, Pointer<Element, Rest...>> &&
                                     std::is_same_v<typename Pointer<Element>::element_type, Element>>> =
        std::is_constructible_v<Pointer<Element>, Element*>;

template <class T>
using AsGrowing = decltype(T().push_back(std::declval<ValueType<T>>()));

enum class Making { impossible, cast, view, text, token, pointer, smart_pointer, optional, growing, members };

template <class T>
constexpr Making making_of() {
  // NOLINTBEGIN(bugprone-branch-clone): each test compiles only if the earlier ones failed.
  if constexpr (!allows<AsComplete, T> || std::is_array_v<T>)
    return Making::impossible;
  else if constexpr (std::is_convertible_v<int, T> || std::is_enum_v<T>)
    return Making::cast;
  else if constexpr (is_c_string<T> || std::is_same_v<T, std::string_view>)
    return Making::view;
  else if constexpr (is_text<T> && std::is_constructible_v<T, const char*>)
    return Making::text;
  else if constexpr (form_of<T>() == Form::address)
    return Making::token;
  else if constexpr (std::is_pointer_v<T>)
    return Making::pointer;
  else if constexpr (owns_by_default<T>)
    return Making::smart_pointer;
  else if constexpr (allows<AsValueOrNothing, T>)
    return Making::optional;
  else if constexpr (allows<AsGrowing, T>)
    return Making::growing;
  else if constexpr (count_members<T>() > 0 && std::is_move_assignable_v<T>)
    return Making::members;
  else if constexpr (!allows<AsRange, T> && !std::is_aggregate_v<T> && std::is_constructible_v<T, int>)
    return Making::cast;
  else
    return Making::impossible;
  // NOLINTEND(bugprone-branch-clone)
}

/// `Constructs` allows a class's own constructor from an int.
template <class T, bool Constructs = true, int Depth = 0>
constexpr bool can_make();

/// A bool or an enum cannot hold every number, and what a raw pointer leads to is not compared.
template <class Member, bool Constructs, int Depth>
constexpr bool can_fill() {
  using Element = std::remove_all_extents_t<Member>;
  if constexpr (form_of<Member>() == Form::characters)
    return sizeof(Member) > 4;
  else if constexpr (std::is_same_v<Element, bool> || std::is_enum_v<Element> || is_link<Member>)
    return false;
  else
    return can_make<Element, Constructs, Depth>();
}

template <bool Constructs, int Depth, class... Member>
constexpr bool can_fill_members(Types<Member...>) {
  return (can_fill<Member, Constructs, Depth>() && ...);
}

template <class T, bool Constructs, int Depth>
constexpr bool can_make() {
  constexpr int deepest = 4;
  constexpr Making making = making_of<T>();
  if constexpr (Depth > deepest) {
    return false;
  } else if constexpr (making == Making::pointer) {
    return can_make<Bare<std::remove_pointer_t<T>>, Constructs, Depth + 1>();
  } else if constexpr (making == Making::smart_pointer) {
    return can_make<Bare<typename T::element_type>, Constructs, Depth + 1>();
  } else if constexpr (making == Making::optional || making == Making::growing) {
    return can_make<Bare<ValueType<T>>, Constructs, Depth + 1>();
  } else if constexpr (making == Making::members) {
    return can_fill_members<Constructs, Depth + 1>(MembersOf<T>());
  } else if constexpr (making == Making::cast) {
    return Constructs || !std::is_class_v<T>;
  } else {
    return making != Making::impossible;
  }
}

template <class T>
T make(int number);

template <class Member>
void fill(const Member& member, int number) {
  auto& changing = const_cast<Member&>(member);
  if constexpr (form_of<Member>() == Form::characters) {
    const Digits digits(number);
    const std::string_view all(digits.text, Digits::length);
    all.substr(sizeof(Member) > all.size() ? 0 : all.size() + 1 - sizeof(Member)).copy(changing, all.size());
  } else if constexpr (std::is_array_v<Member>) {
    for (const auto& element : member) detail::fill(element, number);
  } else {
    changing = make<Member>(number);
  }
}

template <class T>
T make(int number) {
  constexpr Making making = making_of<T>();
  if constexpr (making == Making::cast) {
    return static_cast<T>(number);
  } else if constexpr (std::is_same_v<T, char*>) {
    return (new Digits(number))->text;
  } else if constexpr (making == Making::view) {
    return lasting_text<T>(number);
  } else if constexpr (making == Making::text) {
    const Digits digits(number);
    return T(static_cast<const char*>(digits.text));
  } else if constexpr (making == Making::token) {
    return reinterpret_cast<T>(first_token + number * token_size);
  } else if constexpr (making == Making::pointer) {
    using Element = Bare<std::remove_pointer_t<T>>;
    return new Element(make<Element>(number));
  } else if constexpr (making == Making::smart_pointer) {
    using Element = Bare<typename T::element_type>;
    return T(new Element(make<Element>(number)));
  } else if constexpr (making == Making::optional) {
    return T(make<Bare<ValueType<T>>>(number));
  } else if constexpr (making == Making::growing) {
    T container;
    container.push_back(make<Bare<ValueType<T>>>(number));
    return container;
  } else {
    T value{};
    detail::visit_members(value, [number](const auto&... member) { (detail::fill(member, number), ...); });
    return value;
  }
}

}  // namespace snag::detail
