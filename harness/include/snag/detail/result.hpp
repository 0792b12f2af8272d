// Turns what an operation returns into a JSON value. Results are compared across executions, which share no
// memory, so the values themselves cannot be kept.
#pragma once

#include <cstdint>

#include "snag/detail/members.hpp"
#include "snag/detail/settings.hpp"

namespace snag::detail {

void emit_null(Result*);
void emit_bool(Result*, bool);
void emit_integer(Result*, long long);
void emit_real(Result*, double);
void emit_text(Result*, std::string_view);
void open_list(Result*);
void close_list(Result*);
/// Whether the members that a struct's == ignores are wanted too.
bool wants_every_member(const Result*);

/// A void* argument is the number n as the address first_token + n * token_size. Nothing is mapped there.
inline constexpr std::intptr_t first_token = std::intptr_t{0x3a} << 40, token_size = 16;

// clang-format off
enum class Form {
  unknown, boolean, integer, real, null, c_string, characters, array, text, address, optional, range, tuple,
  variant, duration, time_point, members, bytes,
};
// clang-format on

/// A class with private members, which is all in its bytes. If it has room for a pointer it must have no
/// padding, which could be taken for a part of one.
template <class T>
constexpr bool is_small_value() {
  constexpr std::size_t largest = 64;
  return std::is_trivially_copyable_v<T> && std::is_move_constructible_v<T> && sizeof(T) <= largest &&
         (alignof(T) < alignof(void*) ||
          std::has_unique_object_representations_v<T>)&&allows<AsEquatable, T> &&
         !allows<AsIterator, T>;
}

template <class T>
constexpr Form form_of() {
  // NOLINTBEGIN(bugprone-branch-clone): each test compiles only if the earlier ones failed.
  if constexpr (!allows<AsComplete, T>)
    return Form::unknown;
  else if constexpr (std::is_same_v<T, bool>)
    return Form::boolean;
  else if constexpr (is_whole_number<T>)
    return Form::integer;
  else if constexpr (std::is_floating_point_v<T>)
    return Form::real;
  else if constexpr (std::is_null_pointer_v<T>)
    return Form::null;
  else if constexpr (is_c_string<T>)
    return Form::c_string;
  else if constexpr (std::is_array_v<T>)
    return is_text<T> ? Form::characters : Form::array;
  else if constexpr (is_text<T>)
    return Form::text;
  else if constexpr (std::is_pointer_v<T> && std::is_void_v<std::remove_pointer_t<T>>)
    return Form::address;
  else if constexpr (std::is_pointer_v<T> || allows<AsOptional, T>)
    return Form::optional;
  else if constexpr (allows<AsRange, T>)
    return Form::range;
  else if constexpr (allows<AsTuple, T>)
    return Form::tuple;
  else if constexpr (allows<AsVariant, T>)
    return Form::variant;
  else if constexpr (allows<AsDuration, T>)
    return Form::duration;
  else if constexpr (allows<AsTimePoint, T>)
    return Form::time_point;
  else if constexpr (count_members<T>() > 0)
    return Form::members;
  else if constexpr (std::is_empty_v<T>)
    return Form::null;
  else if constexpr (is_small_value<T>())
    return Form::bytes;
  else
    return Form::unknown;
  // NOLINTEND(bugprone-branch-clone)
}

/// A struct's raw pointers are not followed: they may be links, which dangle, form a ring or race.
template <class Member>
inline constexpr bool is_link = std::is_pointer_v<std::remove_all_extents_t<Member>> &&
                                !std::is_same_v<std::remove_all_extents_t<Member>, const char*>;

template <class T, int Depth = 0>
constexpr bool can_emit();

template <int Depth, class... Member>
constexpr bool can_emit_members(Types<Member...>) {
  return (can_emit<std::conditional_t<is_link<Member>, bool, Member>, Depth>() && ...);
}

template <class T, int Depth, std::size_t... I>
constexpr bool can_emit_elements(std::index_sequence<I...>) {
  using std::get;
  return (can_emit<Bare<decltype(get<I>(std::declval<const T&>()))>, Depth>() && ...);
}

template <int Depth, template <class...> class Variant, class... Alternative>
constexpr bool can_emit_alternatives(const Variant<Alternative...>*) {
  return (can_emit<Bare<Alternative>, Depth>() && ...);
}

template <class T, int Depth>
constexpr bool can_emit() {
  constexpr int depth_of_recursive_types = 12;
  constexpr Form form = form_of<T>();
  if constexpr (Depth == depth_of_recursive_types) {
    return true;
  } else if constexpr (std::is_pointer_v<T> && form == Form::optional) {
    return can_emit<Bare<std::remove_pointer_t<T>>, Depth + 1>();
  } else if constexpr (form == Form::optional || form == Form::array) {
    return can_emit<Bare<decltype(*std::declval<const T&>())>, Depth + 1>();
  } else if constexpr (form == Form::range) {
    return can_emit<Bare<decltype(*std::declval<const T&>().begin())>, Depth + 1>();
  } else if constexpr (form == Form::tuple) {
    return can_emit_elements<T, Depth + 1>(std::make_index_sequence<std::tuple_size<T>::value>());
  } else if constexpr (form == Form::variant) {
    return detail::can_emit_alternatives<Depth + 1>(static_cast<const T*>(nullptr));
  } else if constexpr (form == Form::members) {
    return can_emit_members<Depth + 1>(MembersOf<T>());
  } else {
    return form != Form::unknown;
  }
}

template <class T>
void emit(Result* result, const T& value);

template <class T, std::size_t... I>
void emit_elements(Result* result, const T& value, std::index_sequence<I...>) {
  using std::get;
  (detail::emit(result, get<I>(value)), ...);
}

template <class Member>
void emit_member(Result* result, const Member& member) {
  if constexpr (!is_link<Member>) {
    detail::emit(result, member);
  } else if constexpr (std::is_array_v<Member>) {
    for (const auto& element : member) detail::emit_member(result, element);
  } else {
    member ? emit_text(result, "a pointer") : emit_null(result);
  }
}

/// A container claims to be copyable whatever it holds, so this asks about its contents.
template <class T, int Depth = 0>
constexpr bool can_copy();

template <int Depth, class... Member>
constexpr bool can_copy_members(Types<Member...>) {
  return (can_copy<std::remove_all_extents_t<Member>, Depth>() && ...);
}

template <class T, int Depth>
constexpr bool can_copy() {
  constexpr int deepest = 4;
  if constexpr (!std::is_copy_constructible_v<T> || Depth > deepest) {
    return false;
  } else if constexpr (allows<ValueType, T>) {
    return can_copy<Bare<ValueType<T>>, Depth + 1>();
  } else if constexpr (count_members<T>() > 0) {
    return can_copy_members<Depth + 1>(MembersOf<T>());
  } else {
    return true;
  }
}

/// Clears one part of `copy`, unless that makes it differ from `original`. Values that are == then look
/// alike.
template <class T, class Part>
void clear_if_ignored(const T& original, const T& copy, const Part& part) {
  constexpr Form form = form_of<Part>();
  if constexpr (std::is_array_v<Part>) {
    for (const auto& element : part) detail::clear_if_ignored(original, copy, element);
  } else if constexpr (form != Form::optional && form != Form::c_string && form != Form::address &&
                       std::is_default_constructible_v<Part> && std::is_move_assignable_v<Part>) {
    Part& changing = const_cast<Part&>(part);
    Part before = std::move(changing);
    changing = Part();
    if (!(copy == original)) changing = std::move(before);
  }
}

template <class T>
void emit_struct(Result* result, const T& value) {
  const auto emit_each = [result](const auto&... member) { (detail::emit_member(result, member), ...); };
  if constexpr (allows<AsEquatable, T> && std::is_copy_assignable_v<T> && can_copy<T>()) {
    if (!wants_every_member(result)) {
      T copy =
          value;  // NOLINT(misc-const-correctness,performance-unnecessary-copy-initialization): it changes
      detail::visit_members(
          copy, [&](const auto&... member) { (detail::clear_if_ignored(value, copy, member), ...); });
      return detail::visit_members(copy, emit_each);
    }
  }
  detail::visit_members(value, emit_each);
}

template <class T>
void emit_bytes(Result* result, const T& value) {
  using Word = std::conditional_t<alignof(T) < alignof(void*), std::int32_t, std::int64_t>;
  constexpr std::int64_t lowest_address = 1 << 22, highest_address = std::int64_t{1} << 47;
  alignas(T) unsigned char bytes[(sizeof(T) + sizeof(Word) - 1) / sizeof(Word) * sizeof(Word)] = {};
  const T& copy = *static_cast<const T*>(__builtin_memcpy(bytes, __builtin_addressof(value), sizeof(T)));
  for (std::size_t at = 0; at < sizeof(T); at += sizeof(Word)) {
    Word word = 0;
    __builtin_memcpy(&word, bytes + at, sizeof word);
    if (sizeof(Word) == sizeof(void*) && word >= lowest_address && word < highest_address) {
      emit_text(result, "a pointer");
      continue;
    }
    for (std::size_t i = 0; i < sizeof(Word); ++i) detail::clear_if_ignored(value, copy, bytes[at + i]);
    __builtin_memcpy(&word, bytes + at, sizeof word);
    emit_integer(result, word);
  }
}

/// A number that was passed as a void*, by snag or by a cast, is that number again. Real addresses vary.
inline void emit_address(Result* result, const volatile void* pointer) {
  constexpr std::intptr_t lowest_address = 1 << 16, token_span = token_size << 31;
  const auto address = reinterpret_cast<std::intptr_t>(pointer);
  if (address == 0) return emit_null(result);
  if (address > 0 && address < lowest_address) return emit_integer(result, address);
  if (address < first_token - token_span || address >= first_token + token_span)
    return emit_text(result, "a pointer");
  emit_integer(result, (address - first_token) / token_size);
}

template <class T>
void emit(Result* result, const T& value) {
  using Plain = std::remove_cv_t<T>;
  constexpr Form form = form_of<Plain>();
  if constexpr (form == Form::boolean) {
    emit_bool(result, value);
  } else if constexpr (form == Form::integer) {
    emit_integer(result, static_cast<long long>(value));
  } else if constexpr (form == Form::real) {
    emit_real(result, static_cast<double>(value));
  } else if constexpr (form == Form::null) {
    emit_null(result);
  } else if constexpr (form == Form::c_string) {
    value ? emit_text(result, value) : emit_null(result);
  } else if constexpr (form == Form::characters) {
    const std::string_view all(value, sizeof(T));
    emit_text(result, all.substr(0, all.find('\0')));
  } else if constexpr (form == Form::text) {
    emit_text(result, value);
  } else if constexpr (form == Form::address) {
    emit_address(result, value);
  } else if constexpr (form == Form::optional) {
    value ? detail::emit(result, *value) : emit_null(result);
  } else if constexpr (form == Form::duration) {
    detail::emit(result, value.count());
  } else if constexpr (form == Form::time_point) {
    detail::emit(result, value.time_since_epoch());
  } else {
    open_list(result);
    if constexpr (form == Form::tuple) {
      detail::emit_elements(result, value, std::make_index_sequence<std::tuple_size<Plain>::value>());
    } else if constexpr (form == Form::variant) {
      emit_integer(result, static_cast<long long>(value.index()));
      // Found in std through its argument, so that <variant> need not be included.
      visit([result](const auto& held) { detail::emit(result, held); }, value);
    } else if constexpr (form == Form::members) {
      detail::emit_struct(result, value);
    } else if constexpr (form == Form::bytes) {
      detail::emit_bytes(result, value);
    } else {
      for (const auto& element : value) detail::emit(result, element);
    }
    close_list(result);
  }
}

}  // namespace snag::detail
