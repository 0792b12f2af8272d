// The calls that -fsanitize=thread puts in the target's code, and the copies that flags/relacy.wraps diverts.
// Outside an execution (in static initialisers and sequential models) they only do the operation.
#include <bit>
#include <cstring>
#include <mutex>

#include "harness/core/added_hooks.hpp"
#include "harness/engines/common/annotations.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/relacy/hooks.hpp"
#include "harness/platform/image.hpp"

using namespace snag;
using namespace snag::engines;
using namespace snag;
using namespace snag::engines::bridge;

namespace {

// Static initialisers may start real threads.
std::mutex outside;

Order order_of(int order) { return static_cast<Order>(order & 7); }

void on_plain(const void* address, std::size_t size, bool writes, Address pc) {
  if (!in_target() || size == 0 || is_in_system_library(address_of(address))) return;
  if (address == error_number()) return;  // Each thread has its own, at the one address.
  const Visit visit;
  writes ? plain_write({address_of(address), size, pc}) : plain_read({address_of(address), size, pc});
}

void on_volatile(const void* address, std::size_t size, bool writes, Address pc) {
  if (!in_target()) return;
  const Visit visit;
  const Access access{address_of(address), size, pc};
  schedule_read(access.address, pc);
  if (!execution.job->options.atomic_volatiles) return writes ? plain_write(access) : plain_read(access);
  self().special_access = address;
  // The target makes the access itself, so it sees the newest value.
  writes ? machine::release(clock_at(access.address)) : machine::acquire(clock_at(access.address));
  if (writes) execution.note_change();
  record_sync(writes ? "volatile write" : "volatile read", access.address);
}

void annotate(Address address, void (*join)(machine::Clock*)) {
  if (!in_target()) return;
  const Visit visit;
  join(clock_at(address));
}

template <class T>
T load(const T* at, int order, Address pc) {
  if (!in_target()) return std::lock_guard(outside), *at;
  const Visit visit;
  return static_cast<T>(atomic_load({address_of(at), sizeof(T), pc}, order_of(order)));
}

template <class T>
void store(T* at, T value, int order, Address pc) {
  if (!in_target()) return std::lock_guard(outside), void(*at = value);
  const Visit visit;
  atomic_store({address_of(at), sizeof(T), pc}, value, order_of(order));
}

template <class T>
T update(T* at, const char* name, Bits (*change)(Bits, Bits), T operand, int order, Address pc) {
  if (!in_target()) return std::lock_guard(outside), std::exchange(*at, static_cast<T>(change(*at, operand)));
  const Visit visit;
  return static_cast<T>(
      atomic_update({address_of(at), sizeof(T), pc}, name, change, operand, order_of(order)));
}

template <class T>
bool compare(T* at, T* expected, T desired, bool weak, int order, int otherwise, Address pc) {
  if (!in_target()) {
    const std::lock_guard lock(outside);
    return *at == *expected ? (*at = desired, true) : (*expected = *at, false);
  }
  const Visit visit;
  Bits seen = *expected;
  if (compare_exchange({address_of(at), sizeof(T), pc}, seen, desired, weak, order_of(order),
                       order_of(otherwise)))
    return true;
  *expected = static_cast<T>(seen);
  return false;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types, names and operators.
#define SNAG_ACCESSES(prefix, handler, size)                                            \
  void __tsan_##prefix##read##size(void* at) { handler(at, size, false, SNAG_CALLER); } \
  void __tsan_##prefix##write##size(void* at) { handler(at, size, true, SNAG_CALLER); }
// g++ calls these in a function under no_sanitize.
#define SNAG_LIBATOMIC(name, hook) \
  asm(".globl " #name "\n.type " #name ", @function\n.set " #name ", " #hook);
#define SNAG_UPDATE(size, bits, T, name, result)                                                       \
  T __tsan_atomic##bits##_##name(T* at, T value, int order) {                                          \
    return update(                                                                                     \
        at, #name, []([[maybe_unused]] Bits a, Bits b) { return result; }, value, order, SNAG_CALLER); \
  }                                                                                                    \
  SNAG_LIBATOMIC(__atomic_##name##_##size, __tsan_atomic##bits##_##name)
#define SNAG_HOOKS(size, bits, T)                                                                            \
  SNAG_ACCESSES(, on_plain, size)                                                                            \
  SNAG_ACCESSES(unaligned_, on_plain, size)                                                                  \
  SNAG_ACCESSES(volatile_, on_volatile, size)                                                                \
  SNAG_ACCESSES(unaligned_volatile_, on_volatile, size)                                                      \
  T __tsan_atomic##bits##_load(const T* at, int order) { return load(at, order, SNAG_CALLER); }              \
  void __tsan_atomic##bits##_store(T* at, T value, int order) { store(at, value, order, SNAG_CALLER); }      \
  SNAG_LIBATOMIC(__atomic_load_##size, __tsan_atomic##bits##_load)                                           \
  SNAG_LIBATOMIC(__atomic_store_##size, __tsan_atomic##bits##_store)                                         \
  SNAG_LIBATOMIC(__atomic_compare_exchange_##size, __tsan_atomic##bits##_compare_exchange_strong)            \
  SNAG_UPDATE(size, bits, T, exchange, b)                                                                    \
  SNAG_UPDATE(size, bits, T, fetch_add, a + b)                                                               \
  SNAG_UPDATE(size, bits, T, fetch_sub, a - b)                                                               \
  SNAG_UPDATE(size, bits, T, fetch_and, a& b)                                                                \
  SNAG_UPDATE(size, bits, T, fetch_or, a | b)                                                                \
  SNAG_UPDATE(size, bits, T, fetch_xor, a ^ b)                                                               \
  SNAG_UPDATE(size, bits, T, fetch_nand, ~(a & b))                                                           \
  int __tsan_atomic##bits##_compare_exchange_strong(T* at, T* expected, T value, int order, int otherwise) { \
    return compare(at, expected, value, false, order, otherwise, SNAG_CALLER);                               \
  }                                                                                                          \
  int __tsan_atomic##bits##_compare_exchange_weak(T* at, T* expected, T value, int order, int otherwise) {   \
    return compare(at, expected, value, true, order, otherwise, SNAG_CALLER);                                \
  }                                                                                                          \
  T __tsan_atomic##bits##_compare_exchange_val(T* at, T expected, T value, int order, int otherwise) {       \
    compare(at, &expected, value, false, order, otherwise, SNAG_CALLER);                                     \
    return expected;                                                                                         \
  }
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

SNAG_HOOKS(1, 8, std::uint8_t)
SNAG_HOOKS(2, 16, std::uint16_t)
SNAG_HOOKS(4, 32, std::uint32_t)
SNAG_HOOKS(8, 64, std::uint64_t)
SNAG_HOOKS(16, 128, Bits)

void __tsan_atomic_thread_fence(int order) {
  if (!in_target()) return;
  const Visit visit;
  atomic_fence(order_of(order));
}

void __tsan_read_range(void* at, std::size_t size) { on_plain(at, size, false, SNAG_CALLER); }
void __tsan_write_range(void* at, std::size_t size) { on_plain(at, size, true, SNAG_CALLER); }
void __tsan_vptr_read(void** at) { on_plain(at, sizeof *at, false, SNAG_CALLER); }
void __tsan_vptr_update(void** at, void* value) {
  if (in_target()) self().special_access = at;
  if (*at != value) on_plain(at, sizeof *at, true, SNAG_CALLER);
}

void* __wrap_memset(void* to, int byte, std::size_t size) {
  on_plain(to, size, true, SNAG_CALLER);
  return std::memset(to, byte, size);
}
void* __wrap_memmove(void* to, const void* from, std::size_t size) {
  on_plain(from, size, false, SNAG_CALLER);
  on_plain(to, size, true, SNAG_CALLER);
  return std::memmove(to, from, size);
}
[[gnu::alias("__wrap_memmove")]] void* __wrap_memcpy(void* to, const void* from, std::size_t size);
[[gnu::alias("__wrap_memmove")]] void* __tsan_memcpy(void* to, const void* from, std::size_t size);
[[gnu::alias("__wrap_memmove")]] void* __tsan_memmove(void* to, const void* from, std::size_t size);
[[gnu::alias("__wrap_memset")]] void* __tsan_memset(void* to, int byte, std::size_t size);

std::uintptr_t snag_added_hook_gate = 1;
void snag_on_added_hook(const void* at, std::uint32_t code, Address caller) {
  using added_hook::Kind;
  const Kind kind = added_hook::kind_in(code);
  if (!in_target()) return;
  if (kind == Kind::update) {
    const Visit visit;
    const auto keep = [](Bits old, Bits) { return old; };
    atomic_update({address_of(at), added_hook::size_in(code), caller - 1}, "update", keep, 0, Order::seq_cst);
    return execution.note_change();
  }
  if (kind > Kind::write || at < __data_start || at == self().special_access) return;
  // The rest of such a word may not belong to the struct.
  constexpr unsigned smallest_odd_struct = 3;
  const unsigned size = added_hook::size_in(code);
  on_plain(at, kind == Kind::word_read ? std::min(size, smallest_odd_struct) : size, kind == Kind::write,
           caller - 1);
}

bool snag_is_lock_free(std::size_t size) { return size <= 8 && std::has_single_bit(size); }
SNAG_LIBATOMIC(__atomic_is_lock_free, snag_is_lock_free)
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_atomic_signal_fence(int) {}

}  // extern "C"

void annotations::release(Address address) { annotate(address, machine::release); }
void annotations::acquire(Address address) { annotate(address, machine::acquire); }
void annotations::ignore_accesses(int change) {
  if (in_target()) self().ignored_accesses += change;
}
void annotations::allow_races(Range range) {
  (in_target() ? execution.benign : lasting_benign()).push_back(range);
}
