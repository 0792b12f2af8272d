// Inline assembly, under x86-64's rules. This compiles as C++17.
#include <cpuid.h>
#include <x86intrin.h>

#include <cstdint>
#include <memory>

#include "harness/tests/fixtures/support.hpp"

namespace {

void put(int& cell, int value) { asm volatile("movl %1, %0" : "=m"(cell) : "r"(value) : "memory"); }
int get(const int& cell) {
  int value = 0;
  asm volatile("movl %1, %0" : "=r"(value) : "m"(cell) : "memory");
  return value;
}
int swap(int& cell, int value) {
  asm volatile("xchgl %0, %1" : "+r"(value), "+m"(cell) : : "memory");
  return value;
}
void compiler_barrier() { asm volatile("" : : : "memory"); }

/// Each thread raises its flag, does `between`, and looks at the other's.
template <class Between>
void store_buffering(Between between) {
  int flags[2] = {}, seen[2] = {};
  const auto side = [&](int me) { put(flags[me], 1), between(), seen[me] = get(flags[1 - me]); };
  both([&] { side(0); }, [&] { side(1); });
  assert(seen[0] + seen[1] > 0);
}
SNAG_TEST("catch/no-fence", expect(Failure::assertion)) {
  store_buffering([] {});
}
SNAG_TEST("catch/sfence", expect(Failure::assertion)) {
  store_buffering([] { asm volatile("sfence" : : : "memory"); });
}
SNAG_TEST("pass/mfence") {
  store_buffering([] { asm volatile("mfence" : : : "memory"); });
}
SNAG_TEST("pass/mfence-as-bytes") {
  store_buffering([] { asm volatile(".byte 0x0f, 0xae, 0xf0" : : : "memory"); });
}
SNAG_TEST("pass/mfence-as-intrinsic") {
  store_buffering([] { _mm_mfence(); });
}
SNAG_TEST("pass/locked-add-to-the-stack") {
  store_buffering([] { asm volatile("lock; addl $0, -4(%%rsp)" : : : "memory", "cc"); });
}
SNAG_TEST("pass/exchange-with-a-local") {
  store_buffering([] {
    int local = 0;
    swap(local, 1);
  });
}
SNAG_TEST("pass/c++-update-as-fence") {
  std::atomic<int> unrelated{0};
  store_buffering([&] { unrelated.fetch_add(1, relaxed); });
}

void volatile_flags(bool bug) {
  volatile int flags[2] = {};
  int seen[2] = {};
  const auto side = [&](int me) {
    flags[me] = 1;
    if (!bug) asm volatile("mfence" : : : "memory");
    seen[me] = flags[1 - me];
  };
  both([&] { side(0); }, [&] { side(1); });
  assert(seen[0] + seen[1] > 0 && flags[0] + flags[1] == 2);
}
TWINS("volatile-flags", assertion, volatile_flags)

void publication(bool bug) {
  int data = 0, ready = 0;
  both([&] { bug ? (put(ready, 1), void(data = 1)) : (data = 1, put(ready, 1)); },
       [&] {
         while (get(ready) == 0) asm volatile("rep; nop");
         assert(data == 1);
       });
}
TWINS("publication", data_race, publication)

void increment(bool bug) {
  int count = 0;
  twice([&] {
    if (bug) asm volatile("incl %0" : "+m"(count) : : "cc");
    if (!bug) asm volatile("lock; incl %0" : "+m"(count) : : "cc");
  });
  assert(count == 2);
}
TWINS("increment", assertion, increment)

/// The lock is taken by assembly, but watched and released by plain C++.
void spin_lock(bool bug) {
  int lock = 0, guarded = 0;
  twice([&] {
    while (swap(lock, 1) != 0) {
      while (lock != 0) asm volatile("pause" : : : "memory");
    }
    if (!bug) ++guarded;
    compiler_barrier();
    lock = 0;
    compiler_barrier();
    if (bug) ++guarded;
  });
}
TWINS("spin-lock", data_race, spin_lock)

void loop_in_assembly(bool bug) {
  int lock = 0;
  twice([&] {
    asm volatile("1: lock btsl $3, %0; jnc 3f; 2: pause; testl $8, %0; jnz 2b; jmp 1b; 3:"
                 : "+m"(lock)
                 :
                 : "cc", "memory");
    if (!bug) asm volatile("lock btrl $3, %0" : "+m"(lock) : : "cc", "memory");
  });
}
TWINS("loop-in-assembly", livelock, loop_in_assembly)

void slow_path_out_of_line(bool bug) {
  int lock = 1, guarded = 0;
  twice([&] {
    asm volatile("1: lock; decl %0; js 2f; .subsection 1; 2: pause; cmpl $0, %0; jle 2b; jmp 1b; .previous"
                 : "+m"(lock)
                 :
                 : "cc", "memory");
    if (!bug) ++guarded;
    put(lock, 1);
    if (bug) ++guarded;
  });
}
TWINS("slow-path-out-of-line", data_race, slow_path_out_of_line)

void double_width(bool bug) {
  struct alignas(16) Pair {
    std::uint64_t low, high;
  } pair{};
  twice([&] {
    Pair old{};
    bool swapped = false;
    do {
      asm volatile("lock cmpxchg16b %1; sete %0"
                   : "=q"(swapped), "+m"(pair), "+a"(old.low), "+d"(old.high)
                   : "b"(old.low + 1), "c"(old.high + 2)
                   : "cc", "memory");
    } while (!swapped && !bug);
  });
  assert(pair.low == 2 && pair.high == 4);
}
TWINS("cmpxchg16b", assertion, double_width)

void use_after_free(bool bug) {
  auto cell = std::make_unique<int>(0);
  int* const address = cell.get();
  if (bug) cell.reset();
  swap(*address, 1);
}
TWINS("exchange-after-free", use_after_free, use_after_free)

SNAG_TEST("catch/null-pointer", expect(Failure::crash)) {
  int* volatile nowhere = nullptr;
  put(*nowhere, 1);
}

SNAG_TEST("pass/keeps-registers-and-flags") {
  twice([] {
    static int cell = 0;
    double kept = 1.5;
    bool carried = false;
    asm volatile("stc; movl $1, %1; setc %0; addsd %2, %2" : "=&q"(carried), "=m"(cell), "+x"(kept) : : "cc");
    assert(carried && kept == 3);
  });
}

void counter_as_identity(bool bug) {
  std::uint64_t stamps[2] = {};
  std::thread other([&] { stamps[0] = __rdtsc(); });
  if (!bug) other.join();
  stamps[1] = __rdtsc();
  if (bug) other.join();
  assert(stamps[0] != stamps[1] && (bug || stamps[0] < stamps[1]));
}
TWINS("counter-as-identity", assertion, counter_as_identity)

SNAG_TEST("pass/cpuid-is-the-same-everywhere") {
  unsigned a = 0, b = 0, c = 0, d = 0;
  assert(__get_cpuid(1, &a, &b, &c, &d) && (c & bit_CMPXCHG16B) && !(c & bit_AVX));
  assert(__get_cpuid_count(7, 0, &a, &b, &c, &d) && !(b & bit_RTM));
}

long futex_by_instruction(int& word, long operation, long value) {
  long result = 202;
  asm volatile("xor %%r10d, %%r10d; syscall"
               : "+a"(result)
               : "D"(&word), "S"(operation), "d"(value)
               : "rcx", "r10", "r11", "memory");
  return result;
}
void raw_futex(bool bug) {
  int word = 0;
  both(
      [&] {
        while (get(word) == 0) futex_by_instruction(word, 0, 0);
      },
      [&] {
        if (bug) futex_by_instruction(word, 1, 1);
        put(word, 1);
        if (!bug) futex_by_instruction(word, 1, 1);
      });
}
TWINS("raw-futex", deadlock, raw_futex)

}  // namespace
