// The calls that snag's assembler adds where the compiler left out a hook, as the runtime sees them:
//
//   push %rdi;  lea ADDRESS, %rdi;  push $CODE;  call snag_added_hook
//
// The callee puts back every register and flag, and pops both words.
#pragma once

#include <cstdint>
#include <cstring>

namespace snag::added_hook {

enum class Kind : std::uint8_t {
  read,
  /// g++ may read a whole word to pass a struct of 3, 5, 6 or 7 bytes, and then ignore the rest.
  word_read,
  write,
  /// A locked instruction of the compiler's own comes next. Its memory order is lost.
  update,
  /// A function is about to return, and another thread has touched the stack below ADDRESS.
  returning,
};

/// The top byte makes a code recognisable before a return address. The kind and the size follow it.
inline constexpr std::uint32_t code_mark = 0x5a, largest_size = (1 << 20) - 1;
constexpr std::uint32_t code_of(Kind kind, std::uint32_t size) {
  return code_mark << 24 | static_cast<std::uint32_t>(kind) << 20 | size;
}
constexpr Kind kind_in(std::uint32_t code) { return static_cast<Kind>(code >> 20 & 0xf); }
constexpr std::uint32_t size_in(std::uint32_t code) { return code & largest_size; }

/// The size that it was given, if a hook of this kind returns to `pc`; else 0.
inline std::uint32_t size_before(std::uintptr_t pc, Kind kind) {
  constexpr std::size_t code_and_call = 10;
  std::uint32_t code = 0;
  std::memcpy(&code, reinterpret_cast<const void*>(pc - code_and_call), sizeof code);
  return code == code_of(kind, size_in(code)) ? size_in(code) : 0;
}

/// The assembler also lists places in the code, in a section that is not loaded.
inline constexpr const char* marks_section = ".snag.marks";
struct Mark {
  enum class Kind : std::uint64_t {
    /// Inline assembly, or an instruction that the simulator must stand in for. Five bytes of padding come
    /// first.
    assembly,
    assembly_with_wide_state,  ///< The code round it may use the x87, MMX or AVX.
    /// `end` follows the hook of a volatile access, in a file whose assembly orders memory.
    volatile_access,
    /// Code that the block before it may have put in another section. It has no padding.
    out_of_line,
  };
  std::uintptr_t begin, end;
  Kind kind;
};

/// Each thread has one, the thread-local `snag_stack_marks`. A function that takes the address of a local
/// updates it on entry and on return.
struct StackMarks {
  /// The lowest address that another thread has touched. All of the stack from here up is live.
  std::uintptr_t shared_floor = UINTPTR_MAX;
  /// Nothing on the stack below this is live.
  std::uintptr_t dead_below = 0;
};

}  // namespace snag::added_hook
