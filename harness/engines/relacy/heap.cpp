#include "harness/engines/relacy/heap.hpp"

#include <malloc.h>

#include <bit>
#include <cerrno>
#include <cstring>

#include "harness/engines/common/child.hpp"

extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* block);
}

namespace snag::engines::bridge {
namespace {

constexpr std::size_t granule = 16;

struct Header {
  std::uint64_t size;
  std::uint64_t check;  ///< Tells a block from any other address.
};
static_assert(sizeof(Header) == granule);

struct Freed {
  Address begin;
  std::size_t size;
  int thread;
  std::uint32_t site;
};

bool taking_static_allocations = false;
Address static_end = heap_begin, top = heap_begin;
bool reuses = false;
std::vector<Freed> freed;
std::vector<std::uint32_t> freed_index;  ///< For each granule up to `top`: 1 + its place in `freed`, or 0.

const bool laid_out = (lay_out(), taking_static_allocations = true);

bool is_ours(const void* block) { return address_of(block) - heap_begin < heap_bytes; }
Header& header_of(Address block) { return reinterpret_cast<Header*>(block)[-1]; }
std::uint64_t check_for(Address block) { return ~block * 0x9e3779b97f4a7c15; }

void mark(const Freed& block, std::uint32_t index) {
  const std::size_t first = (block.begin - heap_begin) / granule,
                    count = (std::max<std::size_t>(block.size, 1) + granule - 1) / granule;
  if (freed_index.size() < first + count) freed_index.resize(first + count);
  std::fill_n(freed_index.begin() + first, count, index);
}

const Freed* freed_at(Address address) {
  const std::size_t at = (address - heap_begin) / granule;
  return at < freed_index.size() && freed_index[at] != 0 ? &freed[freed_index[at] - 1] : nullptr;
}

Address carve(std::size_t size, std::size_t alignment) {
  if (size > heap_bytes || alignment > heap_bytes) return 0;
  const Address block = (top + sizeof(Header) + alignment - 1) / alignment * alignment;
  if (block + size + granule > heap_begin + heap_bytes) return 0;
  top = block + std::max<std::size_t>(size, 1);
  header_of(block) = {size, check_for(block)};
  return block;
}

Address reuse(std::size_t size, std::size_t alignment) {
  constexpr std::size_t latest = 8;
  for (std::size_t i = freed.size(); reuses && i-- > 0 && freed.size() - i <= latest;) {
    const Freed& block = freed[i];
    if (block.size != size || block.begin % alignment != 0 || freed_at(block.begin) != &block) continue;
    mark(block, 0);
    forget(block.begin, size);
    return block.begin;
  }
  return 0;
}

/// Whether this caller's blocks come from here. The C library's own, such as stdio's buffers, must not.
bool serves(const void* caller) {
  return (in_target() || taking_static_allocations) && !is_runtime_code(address_of(caller)) &&
         !is_in_c_library(address_of(caller));
}

/// Zeroed, so that what a block holds does not depend on earlier executions.
void* allocate(std::size_t size, std::size_t alignment) {
  alignment = std::max(alignment, granule);
  if (!in_target()) return reinterpret_cast<void*>(carve(size, alignment));
  const Visit visit;
  Address block = reuse(size, alignment);
  if (block == 0) block = carve(size, alignment);
  if (block == 0) give_up("an execution allocated more than 1 GiB, which is all that the relacy engine has");
  if (execution.tracing()) record({.kind = trace::Kind::allocate, .address = block, .size = size});
  return std::memset(reinterpret_cast<void*>(block), 0, size);
}

void release(void* pointer, const void* caller) {
  const Address block = address_of(pointer);
  if (!is_ours(pointer)) {
    if (pointer != nullptr && in_target() && !is_runtime_code(address_of(caller))) {
      const Visit visit;
      forget(block, malloc_usable_size(pointer));
    }
    return __libc_free(pointer);
  }
  if (!in_target()) return;
  const Visit visit;
  if (block < heap_begin + granule || header_of(block).check != check_for(block)) {
    fail_execution(Failure::misuse, "an address that starts no block was freed");
  }
  const std::size_t size = header_of(block).size;
  const Address pc = address_of(caller) - 1;
  const std::uint32_t site = site_of(
      pc, execution.tracing() ? record({.kind = trace::Kind::free, .address = block, .size = size}) : -1);
  if (const Freed* before = freed_at(block))
    fail_on_freed(Failure::double_free, site, before->thread, before->site);
  // The C++ library counts references to an exception with atomics that have no hooks.
  if (!is_in_system_library(pc)) release_block({block, size, pc}, site);
  freed.push_back({block, size, self().number, site});
  mark(freed.back(), freed.size());
}

}  // namespace

void end_static_allocations() {
  taking_static_allocations = false;
  static_end = top;
}

Range static_allocations() { return {heap_begin, static_end}; }

void begin_heap(bool reuses_blocks) {
  top = static_end;
  reuses = reuses_blocks;
  freed.clear();
  freed_index.clear();
}

void check_not_freed(const Access& access, std::uint32_t site) {
  if (const Freed* block = freed_at(access.address))
    fail_on_freed(Failure::use_after_free, site, block->thread, block->site);
}

}  // namespace snag::engines::bridge

using namespace snag;
using namespace snag::engines::bridge;

extern "C" {

void* malloc(std::size_t size) noexcept {
  return serves(__builtin_return_address(0)) ? allocate(size, 0) : __libc_malloc(size);
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  std::size_t total = 0;
  const bool ours = serves(__builtin_return_address(0)) && !__builtin_mul_overflow(count, size, &total);
  return ours ? allocate(total, 0) : __libc_calloc(count, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return serves(__builtin_return_address(0)) ? allocate(size, alignment) : __libc_memalign(alignment, size);
}

int posix_memalign(void** block, std::size_t alignment, std::size_t size) noexcept {
  if (!std::has_single_bit(alignment) || alignment < sizeof(void*)) return EINVAL;
  *block = serves(__builtin_return_address(0)) ? allocate(size, alignment) : __libc_memalign(alignment, size);
  return *block != nullptr ? 0 : ENOMEM;
}

void* realloc(void* old, std::size_t size) noexcept {
  const bool ours = serves(__builtin_return_address(0));
  if (!is_ours(old) && (old != nullptr || !ours)) return __libc_realloc(old, size);
  void* block = ours ? allocate(size, 0) : __libc_malloc(size);
  if (old == nullptr || block == nullptr) return block;
  std::memcpy(block, old, std::min<std::size_t>(size, header_of(address_of(old)).size));
  release(old, __builtin_return_address(0));
  return block;
}

void free(void* block) noexcept { release(block, __builtin_return_address(0)); }

}  // extern "C"
