// The `t` of SNAG_OBJECT.
#pragma once

#include <type_traits>
#include <utility>

#include "snag/detail/call.hpp"
#include "snag/detail/per_thread.hpp"

namespace snag {
namespace detail {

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
Binding bind_if_modelled(const void* captures, int) {
  return bind<F, std::remove_pointer_t<Model>>(captures);
}
template <class F, class Tag>
Binding bind_if_modelled(const void*, long) {
  return {};
}
template <class F, class Tag>
Binding bind_model(const void* captures) {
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

template <class Handle, class T, class Make>
HandleFactory handle_factory(Make make) {
  const auto create = [](const void* captures, void* object) -> void* {
    return new Handle((*static_cast<const Make*>(captures))(*static_cast<T*>(object)));
  };
  return {&type_id<Make>, {create, new Make(std::move(make))}, [](void* handle) {
            delete static_cast<Handle*>(handle);
          }};
}

template <class T, class Make, class = void>
inline constexpr bool builds = false;
template <class T, class Make>
inline constexpr bool builds<T, Make, std::void_t<decltype(new T(std::declval<const Make&>()(0)))>> = true;

template <class Returns, class F, class T, class = void>
inline constexpr bool acts_on = false;
template <class Returns, class F, class T>
inline constexpr bool
    acts_on<Returns, F, T,
            std::void_t<decltype(static_cast<Returns>(std::declval<const F&>()(std::declval<T&>())))>> = true;

/// Says what is wrong with an operation's function, in one error.
template <class F, class T>
constexpr void refuse_operation() {
  constexpr bool is_member = std::is_member_pointer_v<F>;
  static_assert(!is_member,
                "snag: an operation is a lambda, such as [](auto& q, int value) { q.push(value); }, not a "
                "pointer to a member");
  if constexpr (!is_member) {
    constexpr int arity = arity_of(decltype(Declared<F, T>::find())());
    constexpr bool is_mutable = std::is_invocable_v<F&, T&> || std::is_invocable_v<F&, T&, int> ||
                                std::is_invocable_v<F&, T&, int, int>;
    static_assert(arity <= max_arguments,
                  "snag: an operation takes at most three arguments after the object");
    static_assert(!is_mutable,
                  "snag: threads share an operation, so it cannot be mutable; keep state in the object, or "
                  "in t.per_thread()");
    static_assert(arity > max_arguments || is_mutable,
                  "snag: an operation takes the object by reference, then up to three arguments of named "
                  "types, as in [](auto& q, int value)");
  }
}

}  // namespace detail

// Each member checks what it is given, and compiles no more if that is wrong, so that a mistake is one error.
template <class T, class Tag>
class Object : public ObjectSettings {
 public:
  explicit Object(detail::Target& target) : ObjectSettings(target) {
    if constexpr (std::is_default_constructible_v<T>) construct();
  }

  /// Every execution builds its object from copies of these arguments.
  template <class... Arguments>
  void construct([[maybe_unused]] Arguments... arguments) {
    constexpr bool fits = std::is_constructible_v<T, const Arguments&...>;
    static_assert(fits,
                  "snag: no constructor takes these arguments; they are passed as const, and t.create() can "
                  "pass others");
    if constexpr (fits) create([=](int) { return T(arguments...); });
  }

  /// `make(threads)` returns the object, which need not be movable.
  template <class Make>
  void create([[maybe_unused]] Make make) {
    static_assert(detail::builds<T, Make>,
                  "snag: create() takes a function of the number of threads that returns the object by "
                  "value, as in [](int threads) { return Type(threads); }");
    if constexpr (detail::builds<T, Make>) set_factory(detail::factory<T>(std::move(make)));
  }

  /// A sequential class is the spec. The operations' functions are called on it too, so take `auto&`.
  template <class Model, class... Arguments>
  typename detail::FillModelSlot<Tag, Model>::Done model([[maybe_unused]] Arguments... arguments) {
    constexpr bool fits = std::is_constructible_v<Model, const Arguments&...>;
    static_assert(fits, "snag: no constructor of the model takes these arguments");
    if constexpr (fits) set_model(detail::factory<Model>([=](int) { return Model(arguments...); }));
  }

  /// `function(object, arguments...)` is one operation. Give one Values for each argument, unless the spec
  /// does, or then() hands it on. A number becomes whatever type the function takes: see docs/api.md.
  template <class F, class... Each>
  OperationSettings op(std::string_view name, [[maybe_unused]] F function, [[maybe_unused]] Each... values) {
    constexpr int arity = detail::arity_of(detail::ParametersOf<F, T>());
    constexpr bool are_values = (std::is_same_v<Each, Values> && ...);
    static_assert(are_values, "snag: describe arguments by snag::between(low, high) or snag::distinct");
    static_assert(!are_values || arity < 0 || int{sizeof...(Each)} <= arity,
                  "snag: give one between() or distinct for each argument, and no more");
    if constexpr (arity < 0) detail::refuse_operation<F, T>();
    if constexpr (arity < 0 || !are_values) {
      return find_operation(name);
    } else {
      const void* captures = new F(std::move(function));
      const Values list[] = {values..., Values{}};
      return add_operation(name, {detail::bind<F, T>(captures), &detail::bind_model<F, Tag>}, list,
                           sizeof...(Each));
    }
  }

  /// Each thread gets its own `make(object)`, which need not be movable. The thread makes it before its first
  /// call and destroys it after its last, outside the history, and before the object is destroyed.
  template <class Make>
  auto per_thread([[maybe_unused]] Make make) {
    constexpr bool is_callable = detail::acts_on<void, Make, T>;
    static_assert(is_callable,
                  "snag: per_thread() takes a function of the object, as in [](Type& object) { return "
                  "Handle(object); }");
    if constexpr (is_callable) {
      using Returned = decltype(std::as_const(make)(std::declval<T&>()));
      static_assert(std::is_object_v<Returned>,
                    "snag: per_thread()'s function returns a handle by value, or a pointer");
      using Handle = std::conditional_t<std::is_void_v<Returned>, int, detail::Bare<Returned>>;
      if constexpr (std::is_object_v<Returned>)
        add_handle(detail::handle_factory<Handle, T>(std::move(make)));
      return PerThread<Handle, Make>();
    } else {
      return PerThread<int, Make>();
    }
  }

  /// Runs `action(object)`, outside the history, between an operation and the one its then() names.
  template <class F>
  void while_held([[maybe_unused]] std::string_view operation, [[maybe_unused]] F action) {
    static_assert(detail::acts_on<void, F, T>,
                  "snag: while_held() takes a function of the object alone, by reference");
    if constexpr (detail::acts_on<void, F, T>)
      set_hold(find_operation(operation).index(), detail::on_object<T, void>(std::move(action)));
  }

  /// `holds(object)` is checked after every step, as a snag::Invariant is.
  template <class F>
  void invariant([[maybe_unused]] std::string_view name, [[maybe_unused]] F holds) {
    static_assert(detail::acts_on<bool, F, T>,
                  "snag: invariant() takes a function of the object, by reference, that returns bool");
    if constexpr (detail::acts_on<bool, F, T>)
      add_invariant(name, detail::on_object<T, bool>(std::move(holds)));
  }

  /// Runs `check(object)` once all operations have returned.
  template <class F>
  void at_end([[maybe_unused]] F check) {
    static_assert(detail::acts_on<void, F, T>, "snag: at_end() takes a function of the object, by reference");
    if constexpr (detail::acts_on<void, F, T>) add_final_check(detail::on_object<T, void>(std::move(check)));
  }
};

}  // namespace snag
