// The `t` of SNAG_LOCK_WITH: a lock is an object whose operations guard some plain data.
#pragma once

#include "snag/detail/object.hpp"
#include "snag/detail/probes.hpp"

namespace snag {
namespace detail {

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a member's name.
#define SNAG_DETAIL_LOCK_MEMBER(member)                                                           \
  template <class L>                                                                              \
  using plain_##member = decltype(std::declval<L&>().member());                                   \
  template <class L>                                                                              \
  using numbered_##member = decltype(std::declval<L&>().member(0));                               \
  template <class L>                                                                              \
  inline constexpr bool has_##member = allows<plain_##member, L> || allows<numbered_##member, L>; \
  template <class L>                                                                              \
  auto call_##member(L& lock, [[maybe_unused]] int thread) {                                      \
    if constexpr (allows<plain_##member, L>) {                                                    \
      return lock.member();                                                                       \
    } else {                                                                                      \
      return lock.member(thread);                                                                 \
    }                                                                                             \
  }
// NOLINTEND(bugprone-macro-parentheses)
SNAG_DETAIL_LOCK_MEMBER(lock)
SNAG_DETAIL_LOCK_MEMBER(try_lock)
SNAG_DETAIL_LOCK_MEMBER(unlock)
SNAG_DETAIL_LOCK_MEMBER(lock_shared)
SNAG_DETAIL_LOCK_MEMBER(try_lock_shared)
SNAG_DETAIL_LOCK_MEMBER(unlock_shared)
#undef SNAG_DETAIL_LOCK_MEMBER

template <class L>
using MaxThreads = decltype(L::max_threads);

template <class L>
L make_lock([[maybe_unused]] int threads) {
  if constexpr (std::is_default_constructible_v<L>) {
    return L();
  } else {
    return L(threads);
  }
}

template <class L>
struct Guarded {
  explicit Guarded(int threads) : lock(make_lock<L>(threads)) {}

  void write() {
    if (++writers != 1 || readers != 0) fail(Failure::invariant, "two threads hold the lock at once", "", 0);
    ++guarded_data;
    step();
    --writers;
  }
  void read() {
    ++readers;
    if (writers != 0) fail(Failure::invariant, "two threads hold the lock at once", "", 0);
    const Ghost seen = guarded_data;
    step();
    readers -= seen >= 0;  // Always one; using the value keeps the read from being optimised away.
  }

  L lock;
  long guarded_data = 0;
  Ghost writers, readers;
};

}  // namespace detail

template <class L, class Tag>
class Lock : public Object<detail::Guarded<L>, Tag> {
  using Guarded = detail::Guarded<L>;
  using Base = Object<Guarded, Tag>;
  static constexpr bool is_lockable = (detail::has_lock<L> || detail::has_try_lock<L>)&&detail::has_unlock<L>;
  static constexpr bool can_be_built = std::is_default_constructible_v<L> || std::is_constructible_v<L, int>;

 public:
  explicit Lock(detail::Target& target) : Base(target) {
    static_assert(is_lockable, "snag: a lock needs unlock(), and lock() or try_lock()");
    static_assert(can_be_built, "snag: a lock is built from nothing, or from the number of threads");
    if constexpr (is_lockable && can_be_built) describe();
  }

  /// A try may fail only while the lock is held. By default it may fail for no reason, as the standard's may.
  void strict_try() {
    this->set_may_fail("try_lock", false);
    this->set_may_fail("try_lock_shared", false);
  }

  /// "lock", "try_lock", "lock_shared" and so on, for claims about one operation.
  OperationSettings operation(std::string_view name) { return this->find_operation(name); }

  template <class F>
  void invariant([[maybe_unused]] std::string_view name, [[maybe_unused]] F holds) {
    constexpr bool fits = detail::acts_on<bool, F, L>;
    static_assert(fits, "snag: invariant() takes a function of the lock, by reference, that returns bool");
    if constexpr (fits) Base::invariant(name, [holds](Guarded& g) { return holds(g.lock); });
  }

  /// `snag bench` times this type instead: the same lock without its ghost state, say.
  template <class Timed>
  void benchmark() {
    detail::LockFunctions functions;
    functions.factory = detail::factory<Timed>([](int threads) { return detail::make_lock<Timed>(threads); });
    functions.max_threads = max_threads();
    functions.lock = [](void* lock, int me) { detail::call_lock(*static_cast<Timed*>(lock), me); };
    functions.unlock = [](void* lock, int me) { detail::call_unlock(*static_cast<Timed*>(lock), me); };
    if constexpr (detail::has_lock_shared<Timed>) {
      functions.lock_shared = [](void* lock, int me) {
        detail::call_lock_shared(*static_cast<Timed*>(lock), me);
      };
      functions.unlock_shared = [](void* lock, int me) {
        detail::call_unlock_shared(*static_cast<Timed*>(lock), me);
      };
    }
    this->set_lock(functions);
  }

 private:
  void describe() {
    this->create([](int threads) { return Guarded(threads); });
    this->spec(detail::has_unlock_shared<L> ? specs::rwlock : specs::mutex);
    this->op("unlock", [](Guarded& g) { detail::call_unlock(g.lock, thread_index()); });
    if constexpr (detail::has_lock<L>) {
      section(
          "lock", [](Guarded& g) { detail::call_lock(g.lock, thread_index()); }, false)
          .weight(2);
    }
    if constexpr (detail::has_try_lock<L>) {
      section(
          "try_lock", [](Guarded& g) -> bool { return detail::call_try_lock(g.lock, thread_index()); }, false)
          .may_fail();
    }
    if constexpr (detail::has_unlock_shared<L>) describe_shared_side();
    if constexpr (detail::has_lock<L>) benchmark<L>();
    this->threads(2, max_threads() > 0 && max_threads() < 4 ? max_threads() : 4).operations_per_thread(3);
  }

  static constexpr int max_threads() {
    if constexpr (detail::allows<detail::MaxThreads, L>) {
      return L::max_threads;
    } else {
      return 0;
    }
  }

  template <class F>
  OperationSettings section(std::string_view name, F enter, bool shared) {
    const OperationSettings settings = this->op(name, enter).then(shared ? "unlock_shared" : "unlock");
    this->while_held(name, [shared](Guarded& g) { shared ? g.read() : g.write(); });
    return settings;
  }

  void describe_shared_side() {
    this->op("unlock_shared", [](Guarded& g) { detail::call_unlock_shared(g.lock, thread_index()); });
    if constexpr (detail::has_lock_shared<L>) {
      section(
          "lock_shared", [](Guarded& g) { detail::call_lock_shared(g.lock, thread_index()); }, true)
          .weight(2);
    }
    if constexpr (detail::has_try_lock_shared<L>) {
      const auto enter = [](Guarded& g) -> bool {
        return detail::call_try_lock_shared(g.lock, thread_index());
      };
      section("try_lock_shared", enter, true).may_fail();
    }
  }
};

}  // namespace snag
