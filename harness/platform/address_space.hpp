// Where the simulator puts things. Code under test hashes addresses, so they are the same in every
// process, with no help from turning ASLR off.
#pragma once

#include <cstddef>
#include <cstdint>

namespace snag {

using Address = std::uintptr_t;

struct Range {
  Address begin = 0, end = 0;
  [[nodiscard]] constexpr bool contains(Address address) const { return address - begin < end - begin; }
  [[nodiscard]] constexpr std::size_t size() const { return end - begin; }
};

inline constexpr int max_threads = 257;  ///< 256 and main.
inline constexpr std::size_t stack_size = std::size_t{8} << 20;
inline constexpr std::size_t stack_guard = std::size_t{256} << 10;
/// A thread's guard, stack and thread-locals.
inline constexpr std::size_t thread_span = stack_guard + stack_size + (std::size_t{4} << 20);

inline constexpr Range heap_range{0x1'0000'0000, 0x2'0000'0000};
inline constexpr Range stacks_range{heap_range.end, heap_range.end + max_threads* thread_span};
/// Below this, which takes in a non-PIE program's statics, shadow memory is found by arithmetic.
inline constexpr Address shadowed_end = stacks_range.end;

/// Zeroed memory that costs nothing until it is touched. Ends the process if there is no room.
void* reserve(std::size_t bytes, Address at = 0);

/// For reserved memory that fills from one end: misses in the TLB would otherwise take most of the time.
void prefer_huge_pages(void* memory, std::size_t bytes);
/// How much of these whole pages has been touched.
std::size_t resident_bytes_in(Range pages);
/// Lets the page that holds this read-only data be written.
bool make_writable(Address address);

template <class T>
T& at(Address address) {
  return *reinterpret_cast<T*>(address);
}
/// Reads a byte, so that a bad address crashes here.
inline char probe(Address address) { return at<const volatile char>(address); }
inline Address address_of(const volatile void* pointer) { return reinterpret_cast<Address>(pointer); }

}  // namespace snag
