// Turns what an operation returns into a JSON value.
#pragma once

#include <string_view>
#include <type_traits>
#include <utility>

#include <tuple>
#include "snag/detail/settings.hpp"

namespace snag::detail {

void emit_null(Result*);
void emit_bool(Result*, bool);
void emit_integer(Result*, long long);
void emit_real(Result*, double);
void emit_text(Result*, std::string_view);
void open_list(Result*);
void close_list(Result*);

/// Whether Use<T> is well formed. These headers keep to C++17, which has no `requires`.
template <template <class> class Use, class T, class = void>
inline constexpr bool allows = false;
template <template <class> class Use, class T>
inline constexpr bool allows<Use, T, std::void_t<Use<T>>> = true;

template <class T>
using AsOptional = decltype(static_cast<bool>(std::declval<const T&>()), *std::declval<const T&>());
template <class T>
using AsRange = decltype(std::declval<const T&>().begin() != std::declval<const T&>().end());
template <class T>
using AsTuple = decltype(std::tuple_size<T>::value);

template <class T>
void emit(Result* result, const T& value);

template <class T, std::size_t... I>
void emit_members(Result* result, const T& value, std::index_sequence<I...>) {
  using std::get;
  (emit(result, get<I>(value)), ...);
}

template <class T>
void emit(Result* result, const T& value) {
  if constexpr (std::is_same_v<T, bool>) {
    emit_bool(result, value);
  } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    emit_integer(result, static_cast<long long>(value));
  } else if constexpr (std::is_floating_point_v<T>) {
    emit_real(result, static_cast<double>(value));
  } else if constexpr (std::is_null_pointer_v<T>) {
    emit_null(result);
  } else if constexpr (std::is_same_v<T, const char*> || std::is_same_v<T, char*>) {
    value ? emit_text(result, value) : emit_null(result);
  } else if constexpr (std::is_convertible_v<const T&, std::string_view>) {
    emit_text(result, value);
  } else if constexpr (allows<AsOptional, T>) {
    value ? emit(result, *value) : emit_null(result);
  } else if constexpr (allows<AsRange, T>) {
    open_list(result);
    for (const auto& element : value) emit(result, element);
    close_list(result);
  } else if constexpr (allows<AsTuple, T>) {
    open_list(result);
    emit_members(result, value, std::make_index_sequence<std::tuple_size<T>::value>());
    close_list(result);
  } else {
    static_assert(sizeof(T) == 0, "snag: return a number, bool, string, optional, pointer, tuple or range");
  }
}

}  // namespace snag::detail
