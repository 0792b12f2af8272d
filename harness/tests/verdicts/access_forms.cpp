// Every way that we know to touch memory. In "catch/..." two threads touch the same object, and in "pass/..."
// they touch neighbours, so a hook that is missing or too wide shows. This compiles as C++17.
#include <immintrin.h>

#include <array>
#include <condition_variable>
#include <cstring>
#include <memory_resource>
#include <string>

#include "harness/tests/fixtures/support.hpp"

namespace {

template <class T, std::size_t Count>
struct Fields {
  T values[Count];
};

// Through these pointers, no optimiser can see what becomes of a value.
template <class T>
T make_one() {
  snag::thread_index();
  return T{};
}
template <class T>
void take_one(T) {}
template <class T>
T (*volatile make)
() = make_one<T>;
template <class T>
void (*volatile take)(T) = take_one<T>;

/// `form` touches one of two objects while the other thread writes the second's byte at `offset`.
template <class T, class Form>
void beside_a_write(bool bug, std::size_t offset, Form form) {
  static Fields<T, 2> objects;
  void (*volatile opaque)(T&) = form;
  both([&] { opaque(objects.values[bug ? 1 : 0]); },
       [&] { reinterpret_cast<volatile char*>(&objects.values[1])[bug ? offset : 0] = 0; });
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and statements.
#define FORM(name, T, offset, ...)                                \
  SNAG_TEST("catch/" name, expect(Failure::data_race)) {          \
    beside_a_write<T>(true, offset, [](T& it) { __VA_ARGS__; });  \
  }                                                               \
  SNAG_TEST("pass/" name) {                                       \
    beside_a_write<T>(false, offset, [](T& it) { __VA_ARGS__; }); \
  }
#define BY_VALUE(T, last)                       \
  FORM(#T "/returned", T, last, it = make<T>()) \
  FORM(#T "/passed", T, last, take<T>(it))      \
  FORM(#T "/copied", T, last, static thread_local T copy; copy = it; use(copy))
// NOLINTEND(bugprone-macro-parentheses)

using Long = Fields<long, 1>;
using Longs2 = Fields<long, 2>;
using Longs5 = Fields<long, 5>;
using Longs100 = Fields<long, 100>;
using Ints2 = Fields<int, 2>;
using Ints3 = Fields<int, 3>;
using Floats4 = Fields<float, 4>;
using Extended = long double;
using Ints64 = Fields<int, 64>;
BY_VALUE(Long, 7)
BY_VALUE(Longs2, 15)
BY_VALUE(Longs5, 39)
BY_VALUE(Longs100, 799)
BY_VALUE(Ints2, 7)
BY_VALUE(Ints3, 11)
BY_VALUE(Floats4, 15)
BY_VALUE(Extended, 9)

FORM("constructed-in-place", Longs5, 39, new (&it) Longs5(make<Longs5>()))
FORM("vectorised-loop", Ints64, 255, for (int& value : it.values) value += 1)
FORM("builtin-memcmp", Long, 7, use(__builtin_memcmp(&it, "12345678", 8) == 0))
FORM("builtin-memset", Longs5, 39, __builtin_memset(&it, 0, sizeof it))
FORM("sse-load", Longs2, 15, use(_mm_loadu_si128(reinterpret_cast<__m128i*>(&it))))
#ifdef __AVX2__
using Longs4 = Fields<long, 4>;
FORM("avx-load", Longs4, 31, use(_mm256_loadu_si256(reinterpret_cast<__m256i*>(&it))))
FORM("avx-store", Longs4, 31, _mm256_storeu_si256(reinterpret_cast<__m256i*>(&it), _mm256_set1_epi32(3)))
#endif

// A plain write races with an atomic access too, so each of these must reach a hook.
using Int = int;
using Double = double;
FORM("atomic-load", Int, 3, use(__atomic_load_n(&it, __ATOMIC_RELAXED)))
FORM("atomic-store", Int, 3, __atomic_store_n(&it, 1, __ATOMIC_RELAXED))
FORM("atomic-exchange", Int, 3, use(__atomic_exchange_n(&it, 1, __ATOMIC_RELAXED)))
FORM("atomic-generic-load", Double, 7, double copy; __atomic_load(&it, &copy, __ATOMIC_RELAXED); use(copy))
FORM("atomic-generic-store", Double, 7, double one = 1; __atomic_store(&it, &one, __ATOMIC_RELAXED))
FORM("atomic-wide-load", Longs5, 39, Longs5 copy; __atomic_load(&it, &copy, __ATOMIC_RELAXED); use(copy))
FORM("atomic-wide-result", Longs5, 39, static Longs5 source; __atomic_load(&source, &it, __ATOMIC_RELAXED))
FORM("atomic-expected", Int, 3, static int word = 5; __atomic_compare_exchange_n(&word, &it, 5, false, 0, 0))
FORM("atomic-test-and-set", bool, 0, use(__atomic_test_and_set(&it, __ATOMIC_RELAXED)))
FORM("atomic-clear", bool, 0, __atomic_clear(&it, __ATOMIC_RELAXED))
FORM("sync-bool-compare", Int, 3, use(__sync_bool_compare_and_swap(&it, 0, 1)))
FORM("sync-value-compare", Int, 3, use(__sync_val_compare_and_swap(&it, 0, 1)))
FORM("sync-test-and-set", Int, 3, use(__sync_lock_test_and_set(&it, 1)))
FORM("sync-release", Int, 3, __sync_lock_release(&it))
#define UPDATES(op)                                                                     \
  FORM("atomic-fetch-" #op, Int, 3, use(__atomic_fetch_##op(&it, 1, __ATOMIC_RELAXED))) \
  FORM("atomic-" #op "-fetch", Int, 3, use(__atomic_##op##_fetch(&it, 1, __ATOMIC_RELAXED)))
#define SYNC_UPDATES(op)                                              \
  UPDATES(op)                                                         \
  FORM("sync-fetch-" #op, Int, 3, use(__sync_fetch_and_##op(&it, 1))) \
  FORM("sync-" #op "-fetch", Int, 3, use(__sync_##op##_and_fetch(&it, 1)))
SYNC_UPDATES(add)
SYNC_UPDATES(sub)
SYNC_UPDATES(and)
SYNC_UPDATES(or)
SYNC_UPDATES(xor)
UPDATES(nand)
#ifdef __clang__
UPDATES(min)
UPDATES(max)
using C11Int = _Atomic(int);
using C11Double = _Atomic(double);
FORM("sync-swap", Int, 3, use(__sync_swap(&it, 1)))
FORM("sync-fetch-max", Int, 3, use(__sync_fetch_and_max(&it, 1)))
FORM("atomic-float-add", Double, 7, use(__atomic_fetch_add(&it, 1.0, __ATOMIC_RELAXED)))
FORM("atomic-float-sub", Double, 7, use(__atomic_sub_fetch(&it, 1.0, __ATOMIC_RELAXED)))
FORM("c11-fetch-max", C11Int, 3, use(__c11_atomic_fetch_max(&it, 1, __ATOMIC_RELAXED)))
FORM("c11-float-add", C11Double, 7, use(__c11_atomic_fetch_add(&it, 1.0, __ATOMIC_RELAXED)))
FORM("c11-float-assign", C11Double, 7, it += 1.0)
#endif

void local_by_value(bool bug) {
  Longs2 shared{}, own{};
  both([&] { shared.values[1] = 1; },
       [&] { bug ? void(shared = make<Longs2>()) : void(own = make<Longs2>()); });
  use(own), use(shared);
}
TWINS("local-returned", data_race, local_by_value)

void string_append(bool bug) {
  std::string texts[2];
  both([&] { texts[0].append("a line"); }, [&] { texts[bug ? 0 : 1].append("another"); });
}
TWINS("string-append", data_race, string_append)

void string_hash(bool bug) {
  std::string text = "a key", other = text;
  both([&] { use(std::hash<std::string>()(text)); }, [&] { (bug ? text : other)[2] = 'K'; });
}
TWINS("string-hash", data_race, string_hash)

template <class Resource>
void allocate_twice(bool shares) {
  Resource resources[2];
  std::pmr::memory_resource* volatile opaque[] = {resources, resources + !shares};
  const auto work = [](std::pmr::memory_resource* resource) {
    for (int i = 0; i < 3; ++i) {
      auto* block = static_cast<long*>(resource->allocate(sizeof(long)));
      use(*block = i);
      resource->deallocate(block, sizeof(long));
    }
  };
  both([&] { work(opaque[0]); }, [&] { work(opaque[1]); });
}
TWINS("monotonic-resource", data_race, allocate_twice<std::pmr::monotonic_buffer_resource>)
TWINS("unsynchronised-pool", data_race, allocate_twice<std::pmr::unsynchronized_pool_resource>)
SNAG_TEST("pass/synchronised-pool") { allocate_twice<std::pmr::synchronized_pool_resource>(true); }

int guard;
__attribute__((no_sanitize("thread"))) void take_guard() {
  while (__sync_lock_test_and_set(&guard, 1) != 0) std::this_thread::yield();
}
#ifdef __clang__
__attribute__((disable_sanitizer_instrumentation))
#endif
__attribute__((no_sanitize("thread"))) void
release_guard() {
  __sync_lock_release(&guard);
}
void lock_under_no_sanitize(bool bug) {
  int count = 0;
  twice(
      [&] { take_guard(), release_guard(), bug ? use(++count) : (take_guard(), ++count, release_guard()); });
}
TWINS("no-sanitize-lock", data_race, lock_under_no_sanitize)

std::atomic<bool> is_ready;
Longs2 sloppy;
__attribute__((no_sanitize("thread"))) void announce(bool fences) {
  sloppy = make<Longs2>();
  if (fences) std::atomic_thread_fence(release);
  is_ready.store(true, relaxed);
}
__attribute__((no_sanitize_thread)) bool is_announced() {
  take<Longs2>(sloppy);
  const bool seen = is_ready.load(relaxed);
  std::atomic_thread_fence(acquire);
  return seen;
}
void no_sanitize(bool bug) {
  int letter = 0;
  both([&] { letter = 1, announce(!bug); }, [&] { use(is_announced() ? letter + 1 : 0); });
}
TWINS("no-sanitize", data_race, no_sanitize)

#if defined(__SANITIZE_THREAD__)
#error "ThreadSanitizer's macro shows"
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer) || !__has_feature(cxx_lambdas) || __has_feature(c_static_assert)
#error "__has_feature is not as in an ordinary build"
#endif
#endif

}  // namespace
