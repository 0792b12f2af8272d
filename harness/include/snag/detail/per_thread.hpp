// What t.per_thread returns.
#pragma once

#include "snag/detail/operation.hpp"
#include "snag/detail/probes.hpp"

namespace snag {

/// Leads each thread to its own handle. It holds nothing, so an operation that captures it by reference works
/// too, though it runs after the description has ended.
template <class Handle, class Key>
class PerThread {
 public:
  Handle& operator*() const {
    void* const handle = detail::own_handle(&detail::type_id<Key>, detail::thread_index());
    if (handle == nullptr)
      detail::fail(Failure::misuse, "a per_thread() handle is used where the thread has none", "", 0);
    return *static_cast<Handle*>(handle);
  }
  /// If the handle is a pointer, smart or raw, this goes on to what it points to.
  decltype(auto) operator->() const {
    if constexpr (std::is_pointer_v<Handle> || detail::allows<Arrow, Handle>) {
      return **this;
    } else {
      return __builtin_addressof(**this);
    }
  }

 private:
  template <class T>
  using Arrow = decltype(std::declval<typename T::element_type*>(), std::declval<T&>().operator->());
};

}  // namespace snag
