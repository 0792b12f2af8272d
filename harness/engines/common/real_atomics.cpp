// The atomics of a program that runs alone, on real threads. Each stands in for the hook whose name follows
// "snag_alone_": see Prelink.cmake. All are seq_cst, which any order allows.
#include <cstdint>
#include <cstring>
#include <utility>

namespace {

bool wide_lock = false;

/// For sizes that have no instruction.
template <class Act>
auto locked(Act act) {
  struct Guard {
    Guard() {
      while (__atomic_exchange_n(&wide_lock, true, __ATOMIC_SEQ_CST)) __builtin_ia32_pause();
    }
    ~Guard() { __atomic_store_n(&wide_lock, false, __ATOMIC_SEQ_CST); }
  } const guard;
  return act();
}

bool exchange_bytes_if_equal(std::size_t size, void* address, void* expected, const void* desired) {
  return locked([&] {
    const bool is_equal = std::memcmp(address, expected, size) == 0;
    is_equal ? std::memcpy(address, desired, size) : std::memcpy(expected, address, size);
    return is_equal;
  });
}

template <class T>
T real_load(const T* address) {
  if constexpr (sizeof(T) <= sizeof(std::uint64_t)) {
    return __atomic_load_n(address, __ATOMIC_SEQ_CST);
  } else {
    return locked([&] { return *address; });
  }
}

template <class T>
bool exchange_if_equal(T* address, T* expected, T desired) {
  if constexpr (sizeof(T) <= sizeof(std::uint64_t)) {
    return __atomic_compare_exchange_n(address, expected, desired, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  } else {
    return exchange_bytes_if_equal(sizeof(T), address, expected, &desired);
  }
}

template <class T, class Change>
T real_update(T* address, Change change) {
  T old = real_load(address);
  while (!exchange_if_equal(address, &old, static_cast<T>(change(old)))) {
  }
  return old;
}

}  // namespace

extern "C" {

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SNAG_REAL_PAIR(Result, hook, library, parameters, body)     \
  Result snag_alone___tsan_atomic##hook parameters { return body; } \
  Result snag_alone___atomic_##library parameters { return body; }
#define SNAG_REAL_UPDATE(name, bits, bytes, T, value)                   \
  SNAG_REAL_PAIR(T, bits##_##name, name##_##bytes, (T * at, T operand), \
                 real_update(at, [=]([[maybe_unused]] T old) { return value; }))
#define SNAG_REAL_ATOMICS(bits, bytes, T)                                                     \
  SNAG_REAL_PAIR(T, bits##_load, load_##bytes, (const T* at), real_load(at))                  \
  SNAG_REAL_PAIR(int, bits##_compare_exchange_strong, compare_exchange_##bytes,               \
                 (T * at, T * expected, T desired), exchange_if_equal(at, expected, desired)) \
  int snag_alone___tsan_atomic##bits##_compare_exchange_weak(T* at, T* expected, T desired) { \
    return exchange_if_equal(at, expected, desired);                                          \
  }                                                                                           \
  T snag_alone___tsan_atomic##bits##_compare_exchange_val(T* at, T expected, T desired) {     \
    return exchange_if_equal(at, &expected, desired), expected;                               \
  }                                                                                           \
  SNAG_REAL_UPDATE(store, bits, bytes, T, operand)                                            \
  SNAG_REAL_UPDATE(exchange, bits, bytes, T, operand)                                         \
  SNAG_REAL_UPDATE(fetch_add, bits, bytes, T, old + operand)                                  \
  SNAG_REAL_UPDATE(fetch_sub, bits, bytes, T, old - operand)                                  \
  SNAG_REAL_UPDATE(fetch_and, bits, bytes, T, (old & operand))                                \
  SNAG_REAL_UPDATE(fetch_or, bits, bytes, T, old | operand)                                   \
  SNAG_REAL_UPDATE(fetch_xor, bits, bytes, T, old ^ operand)                                  \
  SNAG_REAL_UPDATE(fetch_nand, bits, bytes, T, ~(old & operand))
// NOLINTEND(bugprone-macro-parentheses)

SNAG_REAL_ATOMICS(8, 1, std::uint8_t)
SNAG_REAL_ATOMICS(16, 2, std::uint16_t)
SNAG_REAL_ATOMICS(32, 4, std::uint32_t)
SNAG_REAL_ATOMICS(64, 8, std::uint64_t)
SNAG_REAL_ATOMICS(128, 16, __uint128_t)

void snag_alone___atomic_load(std::size_t size, const void* at, void* result) {
  locked([&] { std::memcpy(result, at, size); });
}
void snag_alone___atomic_store(std::size_t size, void* at, const void* value) {
  locked([&] { std::memcpy(at, value, size); });
}
void snag_alone___atomic_exchange(std::size_t size, char* at, const char* value, char* result) {
  locked([&] {
    for (std::size_t i = 0; i < size; ++i) result[i] = std::exchange(at[i], value[i]);
  });
}
bool snag_alone___atomic_compare_exchange(std::size_t size, void* at, void* expected, const void* desired) {
  return exchange_bytes_if_equal(size, at, expected, desired);
}
void snag_alone___tsan_atomic_thread_fence() { __atomic_thread_fence(__ATOMIC_SEQ_CST); }
}
