// The suite's operator new and delete, unless it has its own. They tell the simulator who is calling.
// libstdc++'s array and sized forms jump here, so the return address is still their caller's.
#include <cstddef>
#include <new>

extern "C" void* snag_allocate(std::size_t size, std::size_t alignment, const void* caller);
extern "C" void snag_deallocate(void* pointer, const void* caller);

// In the runtime's section, so that stacks leave these frames out.
#define SNAG_DEFAULT __attribute__((weak, section("snag_text")))

SNAG_DEFAULT void* operator new(std::size_t size) {
  void* block = snag_allocate(size, 1, __builtin_return_address(0));
  return block ? block : throw std::bad_alloc();
}
SNAG_DEFAULT void* operator new(std::size_t size, std::align_val_t alignment) {
  void* block = snag_allocate(size, static_cast<std::size_t>(alignment), __builtin_return_address(0));
  return block ? block : throw std::bad_alloc();
}
SNAG_DEFAULT void operator delete(void* pointer) noexcept {
  snag_deallocate(pointer, __builtin_return_address(0));
}
SNAG_DEFAULT void operator delete(void* pointer, std::align_val_t) noexcept {
  snag_deallocate(pointer, __builtin_return_address(0));
}
