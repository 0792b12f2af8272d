// The compiler's hooks for plain memory and the C library's functions that touch it.
#include "harness/sim/memory/accesses.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/engines/sim/translated_code.hpp"
#include "harness/sim/memory/allocator.hpp"
#include "harness/sim/memory/atomics.hpp"
#include "harness/sim/memory/machine_code.hpp"

namespace snag::sim {

namespace {

template <bool Writes, std::size_t Size = sizeof(void*)>
[[gnu::always_inline]] inline void plain(const void* address, const void* pc) {
  if (Thread* const thread = current) [[likely]]
    plain_access<Writes, Size>(execution, *thread, address, pc);
}

[[gnu::noinline]] void sized_access(const void* address, std::size_t size, bool writes, const void* pc) {
  if (current && size > 0) general_access(*current, address_of(address), size, writes, pc);
}

[[gnu::noinline]] void volatile_or_plain(const void* address, std::size_t size, bool writes, const void* pc) {
  if (current && execution.settings.options.atomic_volatiles) {
    current->special_access = address_of(address);
    volatile_access(*current, address_of(address), size, writes, site_of(pc));
  } else if (current && is_x86_volatile(address_of(pc))) {
    current->special_access = address_of(address);
    if (snag_has_company()) machine.meet(BlindSpot::x86_volatiles);
    x86_volatile_access(*current, {address_of(address), address_of(address) + size}, writes, site_of(pc));
  } else {
    sized_access(address, size, writes, pc);
  }
}

/// How far a comparison of strings reads.
std::size_t compared_length(const char* a, const char* b, std::size_t most) {
  std::size_t length = 0;
  while (length < most && a[length] != '\0' && a[length] == b[length]) ++length;
  return std::min(length + 1, most);
}

void read_both(const void* a, const void* b, std::size_t size, const void* pc) {
  sized_access(a, size, false, pc);
  sized_access(b, size, false, pc);
}

void read_and_write(const void* from, void* to, std::size_t size, const void* pc) {
  sized_access(from, size, false, pc);
  sized_access(to, size, true, pc);
}

char* duplicate(const char* text, std::size_t most, const void* pc) {
  const std::size_t length = strnlen(text, most);
  if (!current) return strndup(text, length);
  sized_access(text, std::min(length + 1, most), false, pc);
  auto* copy = static_cast<char*>(allocate(*current, length + 1, 16, pc));
  sized_access(copy, length + 1, true, pc);
  std::memcpy(copy, text, length);
  copy[length] = '\0';
  return copy;
}

}  // namespace

extern "C" {

#define SNAG_ACCESS_HOOKS(kind, size, writes)                                                             \
  void __tsan_##kind##size(void* address) { plain<writes, size>(address, SNAG_CALLER); }                  \
  void __tsan_unaligned_##kind##size(void* address) { sized_access(address, size, writes, SNAG_CALLER); } \
  void __tsan_volatile_##kind##size(void* address) {                                                      \
    volatile_or_plain(address, size, writes, SNAG_CALLER);                                                \
  }                                                                                                       \
  void __tsan_unaligned_volatile_##kind##size(void* address) {                                            \
    volatile_or_plain(address, size, writes, SNAG_CALLER);                                                \
  }
#define SNAG_SIZED_HOOKS(size) SNAG_ACCESS_HOOKS(read, size, false) SNAG_ACCESS_HOOKS(write, size, true)
SNAG_SIZED_HOOKS(1)
SNAG_SIZED_HOOKS(2)
SNAG_SIZED_HOOKS(4)
SNAG_SIZED_HOOKS(8)
SNAG_SIZED_HOOKS(16)

void __tsan_read_range(void* address, std::size_t size) { sized_access(address, size, false, SNAG_CALLER); }
void __tsan_write_range(void* address, std::size_t size) { sized_access(address, size, true, SNAG_CALLER); }
void __tsan_vptr_read(void** slot) { plain<false>(slot, SNAG_CALLER); }
// A destructor stores the table that is already there, which changes nothing for a concurrent call.
void __tsan_vptr_update(void** slot, void* table) {
  if (current) current->special_access = address_of(slot);
  *slot != table ? plain<true>(slot, SNAG_CALLER) : plain<false>(slot, SNAG_CALLER);
}
void snag_library_access(const void* address, std::size_t size, bool writes, const void* caller) {
  sized_access(address, size, writes, caller);
}
void snag_on_added_hook(Address address, std::uint32_t code, const void* caller) {
  using added_hook::Kind;
  const Kind kind = added_hook::kind_in(code);
  if (kind == Kind::returning) return leave_frames_below(*current, address, site_of(caller));
  if (kind == Kind::update) {
    locked_instruction(*current, address, added_hook::size_in(code), site_of(caller));
    if (snag_has_company()) machine.meet(BlindSpot::lost_order);
    return;
  }
  const bool is_constant = address < address_of(__data_start);
  if (!is_constant && address != current->special_access)
    general_access(*current, address, added_hook::size_in(code), kind == Kind::write, caller);
}
bool snag_has_company() { return current && !execution.scheduler.is_alone(); }
bool snag_make_writable(const void* address) { return make_writable(address_of(address)); }
void* snag_next_function(const char* name) {
  if (snag_is_alone) return dlsym(RTLD_NEXT, name);
  static std::map<const char*, void*> found;
  void*& function = found[name];
  return function ? function : function = find_real(name);
}
void snag_library_changed() {
  if (!snag_is_alone) machine.library_is_changed = true;
}
// From version 16, clang calls these in place of the C library's.
void* __tsan_memcpy(void* to, const void* from, std::size_t size) {
  read_and_write(from, to, size, SNAG_CALLER);
  return std::memmove(to, from, size);
}
[[gnu::alias("__tsan_memcpy")]] void* __tsan_memmove(void*, const void*, std::size_t);
void* __tsan_memset(void* to, int byte, std::size_t size) {
  sized_access(to, size, true, SNAG_CALLER);
  return std::memset(to, byte, size);
}
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}

void* __wrap_memcpy(void* to, const void* from, std::size_t size) {
  read_and_write(from, to, size, SNAG_CALLER);
  return std::memcpy(to, from, size);
}
void* __wrap_memmove(void* to, const void* from, std::size_t size) {
  read_and_write(from, to, size, SNAG_CALLER);
  return std::memmove(to, from, size);
}
void* __wrap_memset(void* to, int byte, std::size_t size) {
  sized_access(to, size, true, SNAG_CALLER);
  return std::memset(to, byte, size);
}
void __wrap_bzero(void* to, std::size_t size) {
  sized_access(to, size, true, SNAG_CALLER);
  std::memset(to, 0, size);
}
int __wrap_memcmp(const void* a, const void* b, std::size_t size) {
  read_both(a, b, size, SNAG_CALLER);
  return std::memcmp(a, b, size);
}
int __wrap_bcmp(const void* a, const void* b, std::size_t size) {
  read_both(a, b, size, SNAG_CALLER);
  return std::memcmp(a, b, size);
}
const void* __wrap_memchr(const void* bytes, int byte, std::size_t size) {
  const void* found = std::memchr(bytes, byte, size);
  sized_access(bytes, found ? address_of(found) - address_of(bytes) + 1 : size, false, SNAG_CALLER);
  return found;
}
const char* __wrap_strchr(const char* text, int letter) {
  sized_access(text, strchrnul(text, letter) - text + 1, false, SNAG_CALLER);
  return std::strchr(text, letter);
}
std::size_t __wrap_strlen(const char* text) {
  sized_access(text, std::strlen(text) + 1, false, SNAG_CALLER);
  return std::strlen(text);
}
std::size_t __wrap_strnlen(const char* text, std::size_t most) {
  sized_access(text, std::min(strnlen(text, most) + 1, most), false, SNAG_CALLER);
  return strnlen(text, most);
}
int __wrap_strcmp(const char* a, const char* b) {
  read_both(a, b, compared_length(a, b, SIZE_MAX), SNAG_CALLER);
  return std::strcmp(a, b);
}
int __wrap_strncmp(const char* a, const char* b, std::size_t most) {
  read_both(a, b, compared_length(a, b, most), SNAG_CALLER);
  return std::strncmp(a, b, most);
}
char* __wrap_strcpy(char* to, const char* from) {
  read_and_write(from, to, std::strlen(from) + 1, SNAG_CALLER);
  return static_cast<char*>(std::memmove(to, from, std::strlen(from) + 1));
}
char* __wrap_strncpy(char* to, const char* from, std::size_t size) {
  sized_access(from, std::min(strnlen(from, size) + 1, size), false, SNAG_CALLER);
  sized_access(to, size, true, SNAG_CALLER);
  return std::strncpy(to, from, size);
}
char* __wrap_strcat(char* to, const char* from) {
  sized_access(to, std::strlen(to), false, SNAG_CALLER);
  read_and_write(from, to + std::strlen(to), std::strlen(from) + 1, SNAG_CALLER);
  std::memmove(to + std::strlen(to), from, std::strlen(from) + 1);
  return to;
}
char* __wrap_strdup(const char* text) { return duplicate(text, SIZE_MAX, SNAG_CALLER); }
char* __wrap_strndup(const char* text, std::size_t most) { return duplicate(text, most, SNAG_CALLER); }
}

}  // namespace snag::sim
