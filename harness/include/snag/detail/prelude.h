/* Forced into every source that is built for the simulator, to show it what the compiler's hooks miss. */
#pragma once
#pragma GCC system_header
#ifndef __ASSEMBLER__
/* NOLINTBEGIN */

#ifdef __cplusplus
extern "C" {
#endif
void* __snag_memcpy(void*, const void*, __SIZE_TYPE__) __asm__("memcpy") __attribute__((__nothrow__));
void* __snag_memmove(void*, const void*, __SIZE_TYPE__) __asm__("memmove") __attribute__((__nothrow__));
void* __snag_memset(void*, int, __SIZE_TYPE__) __asm__("memset") __attribute__((__nothrow__));
void snag_before_compare_exchange(int) __attribute__((__weak__, __nothrow__));
int snag_compare_exchange_held(void) __attribute__((__weak__, __nothrow__));
void __snag_fence(int) __asm__("__tsan_atomic_thread_fence") __attribute__((__nothrow__));
#ifdef __cplusplus
}
#endif

/* g++ expands these in place, with no hook, and std::copy uses them. */
#ifndef __clang__
#define __builtin_memcpy __snag_memcpy
#define __builtin_memmove __snag_memmove
#define __builtin_memset __snag_memset
/* Under no_sanitize these would leave no trace. */
#define __atomic_thread_fence(order) __snag_fence(order)
#define __sync_synchronize() __snag_fence(__ATOMIC_SEQ_CST)
#define __sync_lock_release(...) __atomic_store_n((__VA_ARGS__), 0, __ATOMIC_RELEASE)
#define __atomic_clear(address, order) __atomic_store_n((volatile unsigned char*)(address), 0, order)
#endif

/* Clang's hook does not say whether a compare-exchange is weak, and cannot report a spurious failure. */
#ifdef __clang__
#define __SNAG_CAS(weak, call)                                                    \
  ((snag_before_compare_exchange ? snag_before_compare_exchange(weak) : (void)0), \
   (call) && (!snag_compare_exchange_held || snag_compare_exchange_held()))
/* The flag is third from last. Earlier arguments may hold commas, as in f<a, b>(). */
#define __SNAG_WEAK_6(a, b, c, weak, s, f) weak
#define __SNAG_WEAK_7(a, ...) __SNAG_WEAK_6(__VA_ARGS__)
#define __SNAG_WEAK_8(a, ...) __SNAG_WEAK_7(__VA_ARGS__)
#define __SNAG_WEAK_9(a, ...) __SNAG_WEAK_8(__VA_ARGS__)
#define __SNAG_TENTH(a, b, c, d, e, f, g, h, i, tenth, ...) tenth
#define __SNAG_WEAK(...) \
  __SNAG_TENTH(__VA_ARGS__, __SNAG_WEAK_9, __SNAG_WEAK_8, __SNAG_WEAK_7, __SNAG_WEAK_6, 0)(__VA_ARGS__)
#define __atomic_compare_exchange_n(...) \
  __SNAG_CAS(__SNAG_WEAK(__VA_ARGS__), __atomic_compare_exchange_n(__VA_ARGS__))
#define __atomic_compare_exchange(...) \
  __SNAG_CAS(__SNAG_WEAK(__VA_ARGS__), __atomic_compare_exchange(__VA_ARGS__))
#define __c11_atomic_compare_exchange_weak(...) __SNAG_CAS(1, __c11_atomic_compare_exchange_weak(__VA_ARGS__))
#define __c11_atomic_compare_exchange_strong(...) \
  __SNAG_CAS(0, __c11_atomic_compare_exchange_strong(__VA_ARGS__))

/* The optimiser turns an exchange whose result is unused into a store, and a fetch_add(0) into a load. Both
   allow more than the source does. It leaves a volatile operation alone. */
#ifdef __cplusplus
/* An assignment takes in the whole first argument, even one with commas, as in f<a, b>(). */
struct __snag_volatile {
  template <class T>
  __attribute__((__always_inline__, __nodebug__)) volatile T* operator=(T* address) const {
    return address;
  }
};
#define __SNAG_VOLATILE(...) __snag_volatile() = __VA_ARGS__
#else
#define __SNAG_VOLATILE(address, ...)                      \
  __extension__({                                          \
    __auto_type __snag_address = (address);                \
    (volatile __typeof__(*__snag_address)*)__snag_address; \
  }),                                                      \
      __VA_ARGS__
#endif
#define __atomic_exchange(...) __atomic_exchange(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_exchange_n(...) __atomic_exchange_n(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_test_and_set(...) __atomic_test_and_set(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_exchange(...) __c11_atomic_exchange(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_fetch_add(...) __atomic_fetch_add(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_add_fetch(...) __atomic_add_fetch(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_fetch_add(...) __c11_atomic_fetch_add(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_fetch_sub(...) __atomic_fetch_sub(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_sub_fetch(...) __atomic_sub_fetch(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_fetch_sub(...) __c11_atomic_fetch_sub(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_fetch_and(...) __atomic_fetch_and(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_and_fetch(...) __atomic_and_fetch(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_fetch_and(...) __c11_atomic_fetch_and(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_fetch_or(...) __atomic_fetch_or(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_or_fetch(...) __atomic_or_fetch(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_fetch_or(...) __c11_atomic_fetch_or(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_fetch_xor(...) __atomic_fetch_xor(__SNAG_VOLATILE(__VA_ARGS__))
#define __atomic_xor_fetch(...) __atomic_xor_fetch(__SNAG_VOLATILE(__VA_ARGS__))
#define __c11_atomic_fetch_xor(...) __c11_atomic_fetch_xor(__SNAG_VOLATILE(__VA_ARGS__))

/* This would take the hooks of atomics away too. */
#define disable_sanitizer_instrumentation no_sanitize_thread
#define __disable_sanitizer_instrumentation__ __no_sanitize_thread__

/* sim.clang asks for these calls only so that every address escapes. */
#ifdef __cplusplus
extern "C" {
#endif
#define __SNAG_ESCAPE(size)                                                                                  \
  __attribute__((__weak__, __nodebug__, __no_sanitize__("thread"))) void __sanitizer_cov_load##size(void) {} \
  __attribute__((__weak__, __nodebug__, __no_sanitize__("thread"))) void __sanitizer_cov_store##size(void) {}
__SNAG_ESCAPE(1) __SNAG_ESCAPE(2) __SNAG_ESCAPE(4) __SNAG_ESCAPE(8) __SNAG_ESCAPE(16)
#ifdef __cplusplus
}
#endif
#endif

/* NOLINTEND */
#endif
