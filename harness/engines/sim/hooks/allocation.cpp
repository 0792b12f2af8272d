#include <malloc.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/memory/accesses.hpp"
#include "harness/sim/memory/allocator.hpp"
#include "harness/sim/memory/protection.hpp"
#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

extern "C" {
void* __libc_malloc(std::size_t);
void __libc_free(void*);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

constexpr std::size_t usual_alignment = alignof(std::max_align_t);
constexpr std::size_t page_size = 4096;

/// The C library's own blocks, such as asprintf's, are not reset.
static void note_outside_block(const void* caller) {
  if (current && !is_runtime_code(address_of(caller))) machine.has_used_outside_state = true;
}

static void release(void* pointer, const void* caller) {
  if (current) return deallocate(*current, pointer, caller);
  if (!heap_range.contains(address_of(pointer))) __libc_free(pointer);
}

void* snag_allocate(std::size_t size, std::size_t alignment, const void* caller) {
  if (is_for_target(caller)) return allocate(*current, size, std::max(alignment, usual_alignment), caller);
  note_outside_block(caller);
  return alignment <= usual_alignment ? __libc_malloc(size) : __libc_memalign(alignment, size);
}
void snag_deallocate(void* pointer, const void* caller) { release(pointer, caller); }

void* malloc(std::size_t size) noexcept { return snag_allocate(size, usual_alignment, SNAG_CALLER); }
void free(void* pointer) noexcept { release(pointer, SNAG_CALLER); }
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return snag_allocate(size, alignment, SNAG_CALLER);
}
void* memalign(std::size_t alignment, std::size_t size) noexcept {
  return snag_allocate(size, alignment, SNAG_CALLER);
}
void* valloc(std::size_t size) noexcept { return snag_allocate(size, page_size, SNAG_CALLER); }

int posix_memalign(void** result, std::size_t alignment, std::size_t size) noexcept {
  if (alignment < sizeof(void*) || (alignment & (alignment - 1)) != 0) return EINVAL;
  void* block = snag_allocate(size, alignment, SNAG_CALLER);
  if (block) *result = block;
  return block ? 0 : ENOMEM;
}

static void* allocate_zeroed(std::size_t size, std::size_t alignment, const void* caller) {
  void* block = allocate(*current, size, alignment, caller);
  if (!block || size == 0) return block;
  // Recording a huge block as written would cost eight times its size.
  if (size <= 16 * page_size) general_access(*current, address_of(block), size, true, caller);
  return execution.heap.block_at(address_of(block))->is_zero ? block : std::memset(block, 0, size);
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  std::size_t total = 0;
  if (!is_for_target(SNAG_CALLER) || __builtin_mul_overflow(count, size, &total))
    return note_outside_block(SNAG_CALLER), __libc_calloc(count, size);
  return allocate_zeroed(total, usual_alignment, SNAG_CALLER);
}

void* realloc(void* old, std::size_t size) noexcept {
  if (!old) return snag_allocate(size, usual_alignment, SNAG_CALLER);
  if (!heap_range.contains(address_of(old)))
    return note_outside_block(SNAG_CALLER), __libc_realloc(old, size);
  void* block = size == 0 ? nullptr
                : current ? allocate(*current, size, usual_alignment, SNAG_CALLER)
                          : __libc_malloc(size);
  if (size != 0 && !block) return nullptr;
  if (const std::size_t kept = std::min(size, block_size(machine.heap, old))) {
    if (current) general_access(*current, address_of(block), kept, true, SNAG_CALLER);
    std::memcpy(block, old, kept);
  }
  release(old, SNAG_CALLER);
  return block;
}

std::size_t malloc_usable_size(void* pointer) noexcept {
  return heap_range.contains(address_of(pointer)) ? block_size(machine.heap, pointer)
                                                  : SNAG_REAL(malloc_usable_size)(pointer);
}

static void* map_again(Range range, int protection, Site site) {
  if (const int error = protect(execution.process, range, PROT_READ | PROT_WRITE))
    return errno = error, MAP_FAILED;
  retire_range(*current, range, site, true);
  std::memset(&at<char>(range.begin), 0, range.size());
  protect(execution.process, range, protection);
  return &at<char>(range.begin);
}

// Anonymous memory comes from the heap, so that its address repeats and it does not pile up.
void* __wrap_mmap(void* hint, std::size_t size, int protection, int flags, int file, off_t offset) {
  if (!current || size == 0) return mmap(hint, size, protection, flags, file, offset);
  if ((flags & MAP_FIXED) && heap_range.contains(address_of(hint))) {
    if (!(flags & MAP_ANONYMOUS)) not_modelled("mmap of a file over anonymous memory");
    return map_again({address_of(hint), address_of(hint) + size}, protection, SNAG_SITE);
  }
  // A program may reserve addresses to map a file over them, but a library that is reset would only leak
  // them.
  constexpr std::size_t largest_reservation = std::size_t{256} << 20;
  const bool is_usual = protection == (PROT_READ | PROT_WRITE);
  const bool is_librarys = prebuilt_library_at(address_of(SNAG_CALLER)) && size <= largest_reservation;
  const bool is_plain = (flags & MAP_ANONYMOUS) && !(flags & MAP_FIXED) && (is_usual || is_librarys);
  if (!is_plain) return mmap(hint, size, protection, flags, file, offset);
  void* block = allocate_zeroed((size + page_size - 1) / page_size * page_size, page_size, SNAG_CALLER);
  if (block && !is_usual)
    protect(execution.process, {address_of(block), address_of(block) + size}, protection);
  return block ? block : MAP_FAILED;
}

int __wrap_munmap(void* address, std::size_t size) {
  if (!heap_range.contains(address_of(address))) {
    if (current) retire_range(*current, {address_of(address), address_of(address) + size}, SNAG_SITE, true);
    return munmap(address, size);
  }
  const Heap::Block* block = execution.heap.block_at(address_of(address));
  if (block && block->address == address_of(address) && size + page_size > block->size)
    release(address, SNAG_CALLER);
  return 0;
}

int __wrap_mprotect(void* address, std::size_t size, int protection) {
  const Address begin = address_of(address);
  const bool is_reset =
      heap_range.contains(begin) || stacks_range.contains(begin) ||
      std::ranges::any_of(machine.image.statics, [&](Range it) { return it.contains(begin); });
  if (!current || !is_reset) return mprotect(address, size, protection);
  // It takes effect at once for every thread, so some must get their turn before it.
  execution.scheduler.step(*current, Step::on_primitive(begin, SNAG_SITE));
  report_sync({*current, begin, SNAG_SITE}, "mprotect");
  return static_cast<int>(with_errno(-protect(execution.process, {begin, begin + size}, protection)));
}
}

}  // namespace snag::sim
