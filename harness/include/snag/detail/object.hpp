// The `t` of SNAG_OBJECT.
#pragma once

#include <type_traits>
#include <utility>

#include "snag/detail/result.hpp"

namespace snag {
namespace detail {

template <class F, class T>
constexpr int arity_of() {
  if constexpr (std::is_invocable_v<const F&, T&>) {
    return 0;
  } else if constexpr (std::is_invocable_v<const F&, T&, int>) {
    return 1;
  } else if constexpr (std::is_invocable_v<const F&, T&, int, int>) {
    return 2;
  } else if constexpr (std::is_invocable_v<const F&, T&, int, int, int>) {
    return 3;
  } else {
    return -1;
  }
}

template <class F, class T, int... I>
void call(const void* captures, void* instance, const int* arguments, Result* result) {
  const F& function = *static_cast<const F*>(captures);
  T& object = *static_cast<T*>(instance);
  if constexpr (std::is_void_v<std::invoke_result_t<const F&, T&, decltype(I)...>>) {
    function(object, int{arguments[I]}...);
  } else {
    emit(result, function(object, int{arguments[I]}...));
  }
}

template <class F, class T, int... I>
Call bind_each(const void* captures, std::integer_sequence<int, I...>) {
  return {&call<F, T, I...>, captures};
}

template <class F, class T>
Call bind(const void* captures) {
  constexpr int arity = arity_of<F, T>();
  if constexpr (arity < 0) {
    return {};
  } else {
    return bind_each<F, T>(captures, std::make_integer_sequence<int, arity>());
  }
}

// t.model<M>() and t.op(f) are separate statements, yet f must be compiled for M. Naming the model
// defines a friend of the target's tag; bind_model, instantiated after the whole block, looks for it.
#pragma GCC diagnostic push
#ifdef __clang__
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunneeded-internal-declaration"
#else
#pragma GCC diagnostic ignored "-Wnon-template-friend"
#pragma GCC diagnostic ignored "-Wunused-function"
#endif
template <class Tag>
struct ModelSlot {
  friend auto model_of(ModelSlot);
};
template <class Tag, class Model>
struct FillModelSlot {
  friend auto model_of(ModelSlot<Tag>) { return static_cast<Model*>(nullptr); }
  using Done = void;
};
#pragma GCC diagnostic pop

template <class F, class Tag,
          class Model = decltype(model_of(ModelSlot<std::conditional_t<sizeof(F) != 0, Tag, F>>{}))>
Call bind_if_modelled(const void* captures, int) {
  return bind<F, std::remove_pointer_t<Model>>(captures);
}
template <class F, class Tag>
Call bind_if_modelled(const void*, long) {
  return {};
}
template <class F, class Tag>
Call bind_model(const void* captures) {
  return bind_if_modelled<F, Tag>(captures, 0);
}

// The type is a template argument here so that the debug information of the target's object can be found.
template <class T, class Make>
void* create(const void* make, int threads) {
  T* object = new T((*static_cast<const Make*>(make))(threads));
  return object;
}

template <class T, class Make>
Factory factory(Make make) {
  return {{&create<T, Make>, new Make(std::move(make))},
          [](void* object) { delete static_cast<T*>(object); }};
}

template <class T, class Returns, class F>
Closure<Returns, void*> on_object(F function) {
  return {[](const void* captures, void* object) {
            return static_cast<Returns>((*static_cast<const F*>(captures))(*static_cast<T*>(object)));
          },
          new F(std::move(function))};
}

}  // namespace detail

template <class T, class Tag>
class Object : public ObjectSettings {
 public:
  explicit Object(detail::Target& target) : ObjectSettings(target) {
    if constexpr (std::is_default_constructible_v<T>) construct();
  }

  /// Every execution builds its object from copies of these arguments.
  template <class... Arguments>
  void construct(Arguments... arguments) {
    static_assert(std::is_constructible_v<T, const Arguments&...>,
                  "snag: no constructor takes these arguments");
    create([=](int) { return T(arguments...); });
  }

  /// `make(threads)` returns the object, which need not be movable.
  template <class Make>
  void create(Make make) {
    set_factory(detail::factory<T>(std::move(make)));
  }

  /// A sequential class is the spec. The operations' functions are called on it too, so take `auto&`.
  template <class Model, class... Arguments>
  typename detail::FillModelSlot<Tag, Model>::Done model(Arguments... arguments) {
    set_model(detail::factory<Model>([=](int) { return Model(arguments...); }));
  }

  /// `function(object, int...)` is one operation. Give one Values for each int, unless the spec does.
  template <class F, class... Each>
  OperationSettings op(std::string_view name, F function, Each... values) {
    constexpr int arity = detail::arity_of<F, T>();
    static_assert(arity >= 0, "snag: an operation takes the object by reference, then up to three ints");
    static_assert((std::is_same_v<Each, Values> && ...), "snag: describe arguments by between() or distinct");
    static_assert(arity < 0 || sizeof...(Each) == 0 || sizeof...(Each) == arity,
                  "snag: give one between() or distinct for each argument");
    const void* captures = new F(std::move(function));
    const Values list[] = {values..., Values{}};
    return add_operation(name, {detail::bind<F, T>(captures), &detail::bind_model<F, Tag>, arity}, list,
                         sizeof...(Each));
  }

  /// Runs `action(object)`, outside the history, between an operation and the one its then() names.
  template <class F>
  void while_held(std::string_view operation, F action) {
    set_hold(find_operation(operation).index(), detail::on_object<T, void>(std::move(action)));
  }

  /// `holds(object)` is checked after every step, as a snag::Invariant is.
  template <class F>
  void invariant(std::string_view name, F holds) {
    add_invariant(name, detail::on_object<T, bool>(std::move(holds)));
  }

  /// Runs `check(object)` once all operations have returned.
  template <class F>
  void at_end(F check) {
    add_final_check(detail::on_object<T, void>(std::move(check)));
  }
};

}  // namespace snag
