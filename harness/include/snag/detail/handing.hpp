// Keeps a result for the operation that then() names.
#pragma once

#include "snag/detail/operation.hpp"
#include "snag/detail/result.hpp"

namespace snag::detail {

template <class T>
struct Is {
  using Type = T;
};

template <class T>
constexpr auto find_content() {
  if constexpr (allows<AsValueOrNothing, T>)
    return Is<Bare<decltype(*std::declval<const T&>())>>();
  else
    return Is<T>();
}
/// What an optional holds. Any other type is its own content.
template <class T>
using ContentOf = typename decltype(find_content<T>())::Type;

template <class T>
using AsSmartPointer = std::enable_if_t<std::is_lvalue_reference_v<AsOptional<T>>>;
template <class T>
inline constexpr bool is_any_pointer = std::is_pointer_v<T> || allows<AsSmartPointer, T>;

template <class R>
constexpr TypeId pointee_id() {
  using Content = ContentOf<Bare<R>>;
  if constexpr (std::is_pointer_v<Content>)
    return &type_id<Bare<std::remove_pointer_t<Content>>>;
  else if constexpr (is_any_pointer<Content>)
    return &type_id<Bare<AsOptional<Content>>>;
  else
    return std::is_lvalue_reference_v<R> ? &type_id<Content> : nullptr;
}

template <class T>
void* address_of(T& value) {
  return const_cast<void*>(static_cast<const volatile void*>(__builtin_addressof(value)));
}

template <class Pointer>
void* pointee_of(const Pointer& pointer) {
  if constexpr (!std::is_pointer_v<Pointer>)
    return pointer ? detail::address_of(*pointer) : nullptr;
  else
    return reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(pointer));
}

/// What a handed pointer leads to may be uninitialised, or another holder's, so only its address is recorded.
template <class R, class Content>
void keep_content(const Given* given, Result* result, void* box, void (*destroy)(void*), void* whole,
                  Content& content) {
  using Plain = Bare<Content>;
  void* pointee = std::is_lvalue_reference_v<R> ? detail::address_of(content) : nullptr;
  long long number = 0;
  if constexpr (is_any_pointer<Plain>) pointee = detail::pointee_of(content);
  if constexpr (is_whole_number<Plain>) number = static_cast<long long>(content);
  hand_on(given, box, destroy, whole, detail::address_of(content), pointee, number);

  if constexpr (is_any_pointer<Plain> || std::is_lvalue_reference_v<R>) {
    emit_pointer(result, pointee);
  } else if constexpr (allows<AsTruth, Plain>) {
    emit_bool(result, static_cast<bool>(std::as_const(content)));
  } else if constexpr (can_emit<Plain>()) {
    detail::emit(result, content);
  } else {
    emit_text(result, "a handle");
  }
}

/// `value` is what an operation of result type R returned. It lies in `box`, unless R is a reference.
template <class R, class Value>
void keep(const Given* given, Result* result, Value& value, void* box) {
  void (*destroy)(void*) = nullptr;
  if constexpr (!std::is_lvalue_reference_v<R>)
    destroy = [](void* kept) { ::delete static_cast<Value*>(kept); };
  if constexpr (!allows<AsValueOrNothing, Value>) {
    detail::keep_content<R>(given, result, box, destroy, detail::address_of(value), value);
  } else if (value.has_value()) {
    detail::keep_content<R>(given, result, box, destroy, detail::address_of(value), *value);
  } else {
    hand_on(given, box, destroy, nullptr, nullptr, nullptr, 0);
    emit_null(result);
  }
}

}  // namespace snag::detail
