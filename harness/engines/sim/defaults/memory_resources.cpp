// libstdc++'s memory resources are prebuilt, and called through their tables, so they cannot be wrapped.
// These definitions take the place of its own.
#include <cstddef>

#include "runtime.hpp"

extern "C" {
void __tsan_acquire(void* address);
void __tsan_release(void* address);
extern void* _ZTVNSt3pmr25monotonic_buffer_resourceE[];
}

namespace {

/// Its first field after the table pointer stands for all of it.
SNAG_RUNTIME_CODE void write_resource(void* resource, const void* caller) {
  snag_library_access(static_cast<void**>(resource) + 1, sizeof resource, true, caller);
}

void* (*real_take_monotonic)(void*, std::size_t, std::size_t);

SNAG_RUNTIME_CODE void* take_monotonic(void* self, std::size_t size, std::size_t alignment) {
  write_resource(self, SNAG_CALLER);
  return real_take_monotonic(self, size, alignment);
}

}  // namespace

/// The library has no symbol for this resource's do_allocate, so its table is changed.
extern "C" SNAG_RUNTIME_CODE void snag_watch_memory_resources() {
  constexpr int place = 4;  // After the offset, the type and two destructors.
  void*& slot = _ZTVNSt3pmr25monotonic_buffer_resourceE[place];
  real_take_monotonic = reinterpret_cast<decltype(real_take_monotonic)>(slot);
  if (snag_make_writable(&slot)) slot = reinterpret_cast<void*>(take_monotonic);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and parameter lists.
#define SNAG_HIDE(Result, name, symbol, ...)                                      \
  [[gnu::weak]] Result name(__VA_ARGS__) __asm__(symbol);                         \
  SNAG_RUNTIME_CODE static auto real_##name() {                                   \
    return reinterpret_cast<Result (*)(__VA_ARGS__)>(snag_next_function(symbol)); \
  }                                                                               \
  SNAG_RUNTIME_CODE Result name(__VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

SNAG_HIDE(void*, take_unguarded, "_ZNSt3pmr28unsynchronized_pool_resource11do_allocateEmm", void* self,
          std::size_t size, std::size_t alignment) {
  write_resource(self, SNAG_CALLER);
  return real_take_unguarded()(self, size, alignment);
}

SNAG_HIDE(void, return_unguarded, "_ZNSt3pmr28unsynchronized_pool_resource13do_deallocateEPvmm", void* self,
          void* block, std::size_t size, std::size_t alignment) {
  write_resource(self, SNAG_CALLER);
  real_return_unguarded()(self, block, size, alignment);
}

// A block's last use is ordered before its next, and other blocks are not.
SNAG_HIDE(void*, take_guarded, "_ZNSt3pmr26synchronized_pool_resource11do_allocateEmm", void* self,
          std::size_t size, std::size_t alignment) {
  void* block = real_take_guarded()(self, size, alignment);
  __tsan_acquire(block);
  return block;
}

SNAG_HIDE(void, return_guarded, "_ZNSt3pmr26synchronized_pool_resource13do_deallocateEPvmm", void* self,
          void* block, std::size_t size, std::size_t alignment) {
  __tsan_release(block);
  real_return_guarded()(self, block, size, alignment);
}
