// Calls an operation's function: makes its arguments, and records or keeps its result.
#pragma once

#include <new>

#include "snag/detail/argument.hpp"
#include "snag/detail/handing.hpp"
#include "snag/detail/parameters.hpp"

namespace snag::detail {

/// Holds one argument, for a parameter of type P, until the result is recorded.
template <class P, bool = is_whole_number<P>>
class Argument {
  using Value = Bare<P>;

 public:
  Argument(const Given* given, int position)
      : value_(static_cast<Value*>(given_object(given, position, &type_id<Value>))) {
    if constexpr (can_own) {
      if (value_ == nullptr) value_ = own(given, position);
    }
  }
  Argument(const Argument&) = delete;
  Argument& operator=(const Argument&) = delete;
  ~Argument() {
    if constexpr (can_own) {
      if (static_cast<void*>(value_) == storage_) value_->~Value();
    }
  }

  P&& get() const { return static_cast<P&&>(*value_); }

 private:
  static constexpr bool can_own = can_make<Value>() || std::is_pointer_v<Value>;
  using Stored = std::conditional_t<can_own, Value, char>;

  Value* own(const Given* given, int position) {
    if constexpr (std::is_pointer_v<Value>) {
      if (is_handed(given, position))
        return ::new (storage_) Value(reinterpret_cast<Value>(given_pointee(given, position)));
    }
    if constexpr (is_whole_number<Value>) {
      return ::new (storage_) Value(static_cast<Value>(given_number(given, position)));
    } else if constexpr (can_make<Value>()) {
      return ::new (storage_) Value(make<Value>(static_cast<int>(given_number(given, position))));
    } else {
      return nullptr;  // The runtime has refused such a target.
    }
  }

  Value* value_;
  alignas(Stored) unsigned char storage_[sizeof(Stored)];  // NOLINT(bugprone-sizeof-expression): it may be a
                                                           // pointer.
};

/// The usual case touches no memory, which would show in traces.
template <class P>
class Argument<P, true> {
 public:
  Argument(const Given* given, int position) : value_(static_cast<P>(given_number(given, position))) {}
  P get() const { return value_; }

 private:
  P value_;
};

template <class F, class T, class... Held>
void call_with(const F& function, T& object, const Given* given, Result* result, const Held&... held) {
  using R = decltype(function(object, held.get()...));
  using Value = Bare<R>;
  if constexpr (std::is_void_v<R>) {
    function(object, held.get()...);
  } else if constexpr (std::is_lvalue_reference_v<R>) {
    R value = function(object, held.get()...);
    if (hands_on(given)) return detail::keep<R>(given, result, value, nullptr);
    if constexpr (can_emit<Value>()) detail::emit(result, value);
  } else if constexpr (std::is_scalar_v<Value>) {
    const Value value = function(object, held.get()...);
    if (hands_on(given)) {
      auto* const box = new Value(value);
      return detail::keep<Value>(given, result, *box, box);
    }
    if constexpr (can_emit<Value>()) detail::emit(result, value);
  } else {
    // It need not be movable, so it is made where it is to stay.
    if constexpr (!std::is_reference_v<R> || std::is_constructible_v<Value, R>) {
      if (hands_on(given)) {
        auto* const box = ::new Value(function(object, held.get()...));
        return detail::keep<Value>(given, result, *box, box);
      }
    }
    [[maybe_unused]] const Value& value = function(object, held.get()...);
    if constexpr (can_emit<Value>()) detail::emit(result, value);
  }
}

template <class P>
constexpr ParameterInfo describe_parameter() {
  using Value = Bare<P>;
  ParameterInfo info;
  info.type = &type_id<Value>;
  if constexpr (std::is_pointer_v<Value>) info.pointee = &type_id<Bare<std::remove_pointer_t<Value>>>;
  info.is_void_pointer = form_of<Value>() == Form::address;
  info.is_number = std::is_arithmetic_v<Value> || std::is_enum_v<Value>;
  info.is_whole_number = is_whole_number<Value>;
  info.is_reference = std::is_reference_v<P>;
  info.can_be_made = can_make<Value>();
  info.is_filled = can_make<Value, false>();
  info.is_new_address = making_of<Value>() == Making::pointer || making_of<Value>() == Making::smart_pointer;
  if constexpr (!std::is_lvalue_reference_v<P>) info.consumes = !std::is_trivially_copyable_v<Value>;
  return info;
}

template <class R>
constexpr ResultInfo describe_result() {
  ResultInfo info;
  if constexpr (!std::is_void_v<R>) {
    using Value = Bare<R>;
    info.type = &type_id<Value>;
    info.content = &type_id<ContentOf<Value>>;
    info.pointee = pointee_id<R>();
    info.holds_whole_number = is_whole_number<ContentOf<Value>>;
    info.holds_bool = std::is_same_v<ContentOf<Value>, bool>;
    info.is_count = std::is_integral_v<Value> && !info.holds_bool;
    info.is_unsigned = std::is_unsigned_v<Value>;
    info.can_be_compared = can_emit<Value>();
  }
  return info;
}

template <class F, class T, class Parameters, class Positions>
struct Bound;

template <class F, class T, class... P, int... I>
struct Bound<F, T, Types<P...>, std::integer_sequence<int, I...>> {
  static constexpr Signature signature = {sizeof...(P),
                                          {describe_parameter<P>()...},
                                          describe_result<std::invoke_result_t<const F&, T&, P...>>()};

  static void call(const void* captures, void* object, const Given* given, Result* result) {
    detail::call_with(*static_cast<const F*>(captures), *static_cast<T*>(object), given, result,
                      Argument<P>(given, I)...);
  }
};

template <class F, class T>
Binding bind(const void* captures) {
  using Parameters = ParametersOf<F, T>;
  if constexpr (arity_of(Parameters()) < 0) {
    return {};
  } else {
    using Each = Bound<F, T, Parameters, std::make_integer_sequence<int, arity_of(Parameters())>>;
    return {{&Each::call, captures}, &Each::signature};
  }
}

/// libstdc++'s own, under another name so that <cxxabi.h> need not be included.
extern "C" const void* snag_thrown_type() noexcept __asm__("__cxa_current_exception_type");

/// Only for may_throw(): elsewhere an exception must find no handler, so that its report shows the throw.
template <bool HasExceptions>
void call_catching(const Call& call, void* object, const Given* given, Result* result) {
  static_assert(HasExceptions,
                "snag: may_throw() needs exceptions, and this is compiled with -fno-exceptions");
#ifdef __cpp_exceptions
  try {
    call(object, given, result);
  } catch (...) {
    emit_exception(result, snag_thrown_type());
  }
#else
  call(object, given, result);
#endif
}

}  // namespace snag::detail
