// Finds the types of the arguments that an operation's function takes after the object.
#pragma once

#include "snag/detail/settings.hpp"
#include "snag/detail/traits.hpp"

namespace snag::detail {

struct Uncallable {};

template <class R, class Object, class... P>
Types<P...> after_object(R (*)(Object, P...));
template <class R, class F, class Object, class... P>
Types<P...> after_object(R (F::*)(Object, P...) const);
template <class R, class F, class Object, class... P>
Types<P...> after_object(R (F::*)(Object, P...));

template <class F, class T>
struct Declared {
  template <class G>
  using OfFunction = decltype(detail::after_object(std::declval<G>()));
  template <class G>
  using OfLambda = decltype(detail::after_object(&G::operator()));
  template <class G>
  using OfGenericLambda = decltype(detail::after_object(&G::template operator()<T>));

  static constexpr auto find() {
    if constexpr (allows<OfFunction, F>)
      return OfFunction<F>();
    else if constexpr (allows<OfLambda, F>)
      return OfLambda<F>();
    else if constexpr (allows<OfGenericLambda, F>)
      return OfGenericLambda<F>();
    else
      return Uncallable();
  }
};

template <class F, class T>
constexpr int count_ints() {
  if constexpr (std::is_invocable_v<const F&, T&>)
    return 0;
  else if constexpr (std::is_invocable_v<const F&, T&, int>)
    return 1;
  else if constexpr (std::is_invocable_v<const F&, T&, int, int>)
    return 2;
  else if constexpr (std::is_invocable_v<const F&, T&, int, int, int>)
    return 3;
  else
    return -1;
}

/// For a function that ints can call: whether Declared may be asked. It would otherwise compile the body for
/// a wrong type, as with an `auto` after the object, which braces do not match, or with `template <class V>
/// (Queue<V>&)`.
template <class F, class T, class Positions>
struct NamesItsTypes;
template <class F, class T, int... I>
struct NamesItsTypes<F, T, std::integer_sequence<int, I...>> {
  template <class G>
  using WithBraces = decltype(std::declval<const G&>()(std::declval<T&>(), {I * 0}...));
  template <class G>
  using NotATemplate = decltype(&G::operator());
  template <class G>
  using ForLvalue = decltype(std::declval<const G&>().template operator()<T>(std::declval<T&>(), {I * 0}...));
  template <class G>
  using ForRvalue = decltype(std::declval<const G&>().template operator()<T>(std::declval<T>(), {I * 0}...));

  static constexpr bool check() {
    // NOLINTBEGIN(bugprone-branch-clone): each test compiles only if the earlier ones failed.
    if constexpr (std::is_pointer_v<F> || allows<NotATemplate, F>)
      return true;
    else if constexpr (!allows<WithBraces, F>)
      return false;
    else if constexpr (allows<ForLvalue, F>)
      return true;
    else
      return allows<ForRvalue, F>;
    // NOLINTEND(bugprone-branch-clone)
  }
};

template <int... I>
Types<decltype(I)...> ints(std::integer_sequence<int, I...>);

template <class... P>
constexpr int arity_of(Types<P...>) {
  return sizeof...(P);
}
constexpr int arity_of(Uncallable) { return -1; }

template <class F, class T, class... P>
constexpr bool can_call(Types<P...>) {
  return sizeof...(P) <= max_arguments && std::is_invocable_v<const F&, T&, P...>;
}
template <class F, class T>
constexpr bool can_call(Uncallable) {
  return false;
}

template <class F, class T>
constexpr auto find_parameters() {
  if constexpr (std::is_member_pointer_v<F>) {
    return Uncallable();
  } else if constexpr (constexpr int count = count_ints<F, T>(); count == 0) {
    return Types<>();
  } else if constexpr (count < 0) {
    using Found = decltype(Declared<F, T>::find());
    return std::conditional_t<can_call<F, T>(Found()), Found, Uncallable>();
  } else {
    using Positions = std::make_integer_sequence<int, count>;
    using Ints = decltype(detail::ints(Positions()));
    if constexpr (NamesItsTypes<F, T, Positions>::check()) {
      using Found = decltype(Declared<F, T>::find());
      return std::conditional_t<arity_of(Found()) == count, Found, Ints>();
    } else {
      return Ints();
    }
  }
}

/// Types<...>, in which an `auto` is an int, or Uncallable.
template <class F, class T>
using ParametersOf = decltype(find_parameters<F, T>());

}  // namespace snag::detail
