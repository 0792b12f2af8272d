// The compiler's hooks for atomics, and libatomic's functions for the sizes that have none.
#include "harness/sim/memory/atomics.hpp"

#include <string>
#include <tuple>

#include "harness/engines/sim/hooks/hook.hpp"

namespace snag::sim {

namespace {

// Above these bits are hints for lock elision.
Order order_of(int given) {
  return static_cast<Order>(std::min(given & 0xff, static_cast<int>(Order::seq_cst)));
}

[[gnu::noinline]] std::pair<int, int> chosen_for(Site site, const char* operation, Address object, int order,
                                                 int failure = 0) {
  const Orders chosen = machine.chosen_orders.orders_for(*current, site, operation,
                                                         {order_of(order), order_of(failure)}, object);
  return {static_cast<int>(chosen.order), static_cast<int>(chosen.failure)};
}

[[gnu::always_inline]] inline void choose_order(int& order, Site site, const char* operation,
                                                Address object) {
  if (execution.has_chosen_orders) [[unlikely]]
    order = chosen_for(site, operation, object, order).first;
}

// Only g++'s hooks for scalars say whether a compare-exchange is weak. For the rest, prelude.h does.
bool next_is_weak = false;
bool last_was_spurious = false;

template <class Memory, class Act>
[[gnu::noinline]] auto act_in_full(Memory memory, Site site, Step::Kind kind, int order,
                                   typename Memory::Value operand, Act act) {
  return act(AtomicStep<Memory>(execution, *current, memory, site, kind, order_of(order), operand));
}

/// Calls `act(step)`. The usual sizes have a second copy of the code, for when nobody is observing.
template <class Memory, class Act>
[[gnu::always_inline]] inline auto with_step(Memory memory, Site site, Step::Kind kind, int order,
                                             typename Memory::Value operand, Act act) {
  if constexpr (sizeof operand <= 8 && !std::is_same_v<Memory, Scalar<std::uint16_t>>) {
    if (!execution.observer && !execution.has_rare_rules)
      return act(
          AtomicStep<Memory, false>(execution, *current, memory, site, kind, order_of(order), operand));
  }
  return act_in_full(memory, site, kind, order, operand, act);
}
#define SNAG_INLINE __attribute__((always_inline))

template <class Memory>
[[gnu::always_inline]] inline typename Memory::Value load(Memory memory, int order, Site site) {
  if (!current) return memory.get();
  choose_order(order, site, "load", memory.address);
  if constexpr (sizeof(typename Memory::Value) <= 8) {
    if (execution.scheduler.is_alone() && !execution.observer && !execution.has_rare_rules)
      return load_alone(*current, memory, site, order_of(order));
  }
  return with_step(memory, site, Step::Kind::load, order, 0,
                   [=](auto&& step) SNAG_INLINE { return step.load(order_of(order)); });
}

template <class Memory>
[[gnu::always_inline]] inline void store(Memory memory, typename Memory::Value value, int order, Site site) {
  if (!current) return memory.set(value);
  choose_order(order, site, "store", memory.address);
  with_step(memory, site, Step::Kind::store, order, value,
            [=](auto&& step) SNAG_INLINE { step.store(value, order_of(order)); });
}

enum class Change { exchange, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor, fetch_nand };

template <class T>
[[gnu::always_inline]] inline T changed(Change change, T old, T operand) {
  if (change == Change::fetch_add) [[likely]]
    return old + operand;
  switch (change) {
    case Change::exchange:
      return operand;
    case Change::fetch_sub:
      return old - operand;
    case Change::fetch_and:
      return old & operand;
    case Change::fetch_or:
      return old | operand;
    case Change::fetch_xor:
      return old ^ operand;
    default:
      return ~(old & operand);
  }
}

template <class Memory, class T>
[[gnu::noinline]] T update(Memory memory, Change change, const char* name, T operand, int order, Site site) {
  using Value = typename Memory::Value;
  const auto apply = [=](Value old) -> Value { return changed<T>(change, static_cast<T>(old), operand); };
  if (current) {
    choose_order(order, site, name, memory.address);
    if (execution.observer) current->comparison.reset();
    return static_cast<T>(with_step(memory, site, Step::Kind::update, order, operand,
                                    [=](auto&& step)
                                        SNAG_INLINE { return step.update(name, order_of(order), apply); }));
  }
  const Value old = memory.get();
  memory.set(apply(old));
  return static_cast<T>(old);
}

template <class Value>
struct Exchanged {
  Value seen;
  bool succeeded;
};

template <class Memory, class Value = typename Memory::Value>
[[gnu::noinline]] Exchanged<Value> compare_exchange(Memory memory, typename Memory::Value expected,
                                                    typename Memory::Value desired, int success, int failure,
                                                    bool weak, Site site) {
  if (current) {
    if (execution.has_chosen_orders) [[unlikely]]
      std::tie(success, failure) = chosen_for(site, "compare_exchange", memory.address, success, failure);
    if (execution.observer) current->comparison = {expected, order_of(failure)};
    return with_step(memory, site, Step::Kind::update, success, expected * 31 + desired,
                     [=](auto&& step) SNAG_INLINE {
                       Value seen = expected;
                       const bool succeeded =
                           step.compare_exchange(seen, desired, order_of(success), order_of(failure), weak);
                       return Exchanged<Value>{seen, succeeded};
                     });
  }
  const Value seen = memory.get();
  if (seen == expected) memory.set(desired);
  return {seen, seen == expected};
}

[[gnu::noinline]] void access_far_operand(const void* operand, std::size_t size, bool writes, Site site) {
  general_access(*current, address_of(operand), size, writes, &at<char>(call_at(site) + 1));
}

/// The plain accesses that come with an atomic one. Those to the caller's own frame are by far the most.
[[gnu::always_inline]] inline void access_operand(const void* operand, std::size_t size, bool writes,
                                                  Site site) {
  if (current && !current->stack.contains(address_of(operand))) [[unlikely]]
    access_far_operand(operand, size, writes, site);
}

template <class T>
[[gnu::always_inline]] inline bool compare_exchange_at(void* address, void* expected, T desired, int success,
                                                       int failure, bool weak, Site site) {
  const Scalar<T> hope{address_of(expected)};
  access_operand(expected, sizeof(T), false, site);
  const auto hoped = hope.get();
  const auto [seen, succeeded] =
      compare_exchange(Scalar<T>{address_of(address)}, hoped, desired, success, failure, weak, site);
  if (seen != hoped) access_operand(expected, sizeof(T), true, site), hope.set(seen);
  last_was_spurious = false;
  return succeeded;
}

template <class T>
T compare_exchange_value(void* address, T expected, T desired, int success, int failure, Site site) {
  const auto [seen, succeeded] = compare_exchange(Scalar<T>{address_of(address)}, expected, desired, success,
                                                  failure, std::exchange(next_is_weak, false), site);
  last_was_spurious = !succeeded && seen == expected;
  return static_cast<T>(seen);
}

/// Calls `use(memory at an address)`, with the kind of memory that suits the size.
template <class Use>
auto by_size(std::size_t size, const Use& use) {
  if (size == 4) return use([](const void* at) { return Scalar<std::uint32_t>{address_of(at)}; });
  if (size == 8) return use([](const void* at) { return Scalar<std::uint64_t>{address_of(at)}; });
  if (size == 16) return use([](const void* at) { return Scalar<Word>{address_of(at)}; });
  return use([size](const void* at) { return Bytes{address_of(at), size, &execution.wide_values}; });
}

}  // namespace

extern "C" {

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SNAG_UPDATE_HOOK(change, bits, bytes, T)                                                       \
  T snag_##change##bits(void* address, T operand, int order) {                                         \
    return update(Scalar<T>{address_of(address)}, Change::change, #change, operand, order, SNAG_SITE); \
  }                                                                                                    \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_##change, snag_##change##bits)                    \
  SNAG_ENTRY_WITH_CALLER_STATE(__atomic_##change##_##bytes, snag_##change##bits)

#define SNAG_ATOMIC_HOOKS(bits, bytes, T)                                                        \
  T snag_load##bits(const void* address, int order) {                                            \
    return static_cast<T>(load(Scalar<T>{address_of(address)}, order, SNAG_SITE));               \
  }                                                                                              \
  void snag_store##bits(void* address, T value, int order) {                                     \
    store(Scalar<T>{address_of(address)}, value, order, SNAG_SITE);                              \
  }                                                                                              \
  int snag_strong##bits(void* address, T* expected, T desired, int success, int failure) {       \
    return compare_exchange_at(address, expected, desired, success, failure, false, SNAG_SITE);  \
  }                                                                                              \
  int snag_weak##bits(void* address, T* expected, T desired, int success, int failure) {         \
    return compare_exchange_at(address, expected, desired, success, failure, true, SNAG_SITE);   \
  }                                                                                              \
  int snag_marked##bits(void* address, T* expected, T desired, int success, int failure) {       \
    return compare_exchange_at(address, expected, desired, success, failure,                     \
                               std::exchange(next_is_weak, false), SNAG_SITE);                   \
  }                                                                                              \
  T snag_by_value##bits(void* address, T expected, T desired, int success, int failure) {        \
    return compare_exchange_value(address, expected, desired, success, failure, SNAG_SITE);      \
  }                                                                                              \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_load, snag_load##bits)                      \
  SNAG_ENTRY_WITH_CALLER_STATE(__atomic_load_##bytes, snag_load##bits)                           \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_store, snag_store##bits)                    \
  SNAG_ENTRY_WITH_CALLER_STATE(__atomic_store_##bytes, snag_store##bits)                         \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_compare_exchange_strong, snag_strong##bits) \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_compare_exchange_weak, snag_weak##bits)     \
  SNAG_ENTRY_WITH_CALLER_STATE(__tsan_atomic##bits##_compare_exchange_val, snag_by_value##bits)  \
  SNAG_ENTRY_WITH_CALLER_STATE(__atomic_compare_exchange_##bytes, snag_marked##bits)             \
  SNAG_UPDATE_HOOK(exchange, bits, bytes, T)                                                     \
  SNAG_UPDATE_HOOK(fetch_add, bits, bytes, T)                                                    \
  SNAG_UPDATE_HOOK(fetch_sub, bits, bytes, T)                                                    \
  SNAG_UPDATE_HOOK(fetch_and, bits, bytes, T)                                                    \
  SNAG_UPDATE_HOOK(fetch_or, bits, bytes, T)                                                     \
  SNAG_UPDATE_HOOK(fetch_xor, bits, bytes, T)                                                    \
  SNAG_UPDATE_HOOK(fetch_nand, bits, bytes, T)
// NOLINTEND(bugprone-macro-parentheses)

SNAG_ATOMIC_HOOKS(8, 1, std::uint8_t)
SNAG_ATOMIC_HOOKS(16, 2, std::uint16_t)
SNAG_ATOMIC_HOOKS(32, 4, std::uint32_t)
SNAG_ATOMIC_HOOKS(64, 8, std::uint64_t)
SNAG_ATOMIC_HOOKS(128, 16, Word)

void snag_load_any(std::size_t size, const void* address, void* result, int order) {
  by_size(size, [&, site = SNAG_SITE](auto memory) {
    const auto value = load(memory(address), order, site);
    access_operand(result, size, true, site);
    memory(result).set(value);
  });
}
void snag_store_any(std::size_t size, void* address, const void* value, int order) {
  access_operand(value, size, false, SNAG_SITE);
  by_size(size,
          [&, site = SNAG_SITE](auto memory) { store(memory(address), memory(value).get(), order, site); });
}
void snag_exchange_any(std::size_t size, void* address, const void* value, void* result, int order) {
  access_operand(value, size, false, SNAG_SITE);
  by_size(size, [&, site = SNAG_SITE](auto memory) {
    const auto old = update(memory(address), Change::exchange, "exchange", memory(value).get(), order, site);
    access_operand(result, size, true, site);
    memory(result).set(old);
  });
}
bool snag_compare_exchange_any(std::size_t size, void* address, void* expected, const void* desired,
                               int success, int failure) {
  access_operand(expected, size, false, SNAG_SITE);
  access_operand(desired, size, false, SNAG_SITE);
  return by_size(size, [&, site = SNAG_SITE](auto memory) {
    const auto [seen, succeeded] =
        compare_exchange(memory(address), memory(expected).get(), memory(desired).get(), success, failure,
                         std::exchange(next_is_weak, false), site);
    if (!succeeded) access_operand(expected, size, true, site), memory(expected).set(seen);
    last_was_spurious = false;
    return succeeded;
  });
}
bool snag_is_lock_free(std::size_t size, const void*) { return size <= 8 && (size & (size - 1)) == 0; }
SNAG_ENTRY_WITH_CALLER_STATE(__atomic_load, snag_load_any)
SNAG_ENTRY_WITH_CALLER_STATE(__atomic_store, snag_store_any)
SNAG_ENTRY_WITH_CALLER_STATE(__atomic_exchange, snag_exchange_any)
SNAG_ENTRY_WITH_CALLER_STATE(__atomic_compare_exchange, snag_compare_exchange_any)
SNAG_ENTRY_WITH_CALLER_STATE(__atomic_is_lock_free, snag_is_lock_free)

// gcc calls this after `+=` on a floating-point _Atomic, and it would otherwise need libatomic.
void __atomic_feraiseexcept(int) {}

void __tsan_atomic_thread_fence(int order) {
  if (!current) return;
  choose_order(order, SNAG_SITE, "fence", 0);
  fence(*current, order_of(order), SNAG_SITE);
}
void __tsan_atomic_signal_fence(int) {}

void snag_before_compare_exchange(int weak) { next_is_weak = weak != 0; }
int snag_compare_exchange_held() {
  next_is_weak = false;
  return !std::exchange(last_was_spurious, false);
}
}

}  // namespace snag::sim
