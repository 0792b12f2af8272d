// What a type can do. These headers keep to C++17, which has no `requires`, and include little.
#pragma once

#include <string_view>
#include <type_traits>
#include <utility>

#include <tuple>

namespace snag::detail {

/// Whether Use<T> is well formed.
template <template <class> class Use, class T, class = void>
inline constexpr bool allows = false;
template <template <class> class Use, class T>
inline constexpr bool allows<Use, T, std::void_t<Use<T>>> = true;

template <class... T>
struct Types {};

template <class T>
using Bare = std::remove_cv_t<std::remove_reference_t<T>>;

template <class T>
using AsComplete = decltype(sizeof(std::enable_if_t<std::is_object_v<T>, T>));
template <class T>
using AsTruth = decltype(std::declval<const T&>().operator bool());
template <class T>
using AsOptional = decltype(static_cast<bool>(std::declval<const T&>()), *std::declval<const T&>());
template <class T>
using AsValueOrNothing =
    decltype(std::declval<const T&>().has_value(), __builtin_addressof(*std::declval<T&>()));
template <class T>
using AsRange = decltype(std::declval<const T&>().begin() != std::declval<const T&>().end());
template <class T>
using AsTuple = decltype(std::tuple_size<T>::value);
template <class T>
using AsVariant = decltype(std::declval<const T&>().valueless_by_exception());
template <class T>
using AsIterator = decltype(*std::declval<const T&>());
template <class T>
using AsDuration = decltype(typename T::period(), std::declval<const T&>().count());
template <class T>
using AsTimePoint = decltype(std::declval<const T&>().time_since_epoch());
template <class T>
using AsEquatable = decltype(static_cast<bool>(std::declval<const T&>() == std::declval<const T&>()));
template <class T>
using ValueType = typename T::value_type;

template <class T>
inline constexpr bool is_whole_number = std::is_integral_v<T> || std::is_enum_v<T>;
template <class T>
inline constexpr bool is_c_string = std::is_same_v<T, const char*> || std::is_same_v<T, char*>;
template <class T>
inline constexpr bool is_text = std::is_convertible_v<const T&, std::string_view>;

}  // namespace snag::detail
