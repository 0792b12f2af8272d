// A line of x86-64 assembly in AT&T's syntax, as gcc and clang write it.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace snag::toolchain {

struct MemoryUse {
  std::string_view operand;
  unsigned size = 1;  ///< Never more than it touches: 1 where that is not known.
  bool writes = false;
};

struct Instruction {
  /// With no mnemonic for a label, a directive or a comment.
  explicit Instruction(std::string_view line);

  [[nodiscard]] bool is_call() const { return mnemonic.starts_with("call"); }
  [[nodiscard]] bool is_return() const { return mnemonic.starts_with("ret"); }
  [[nodiscard]] bool is_jump() const { return mnemonic.starts_with('j'); }
  /// Registers of the x87, MMX, AVX or AVX-512.
  [[nodiscard]] bool uses_wide_state() const;
  /// Of a call or a jump, without "*" and "@PLT".
  [[nodiscard]] std::string_view target() const;
  /// An ordinary load or store. Constants, thread pointers, counters for coverage, atomic instructions,
  /// string instructions and accesses under a mask are not.
  [[nodiscard]] std::optional<MemoryUse> memory_use() const;
  /// The same of a locked instruction, unless it is only a fence.
  [[nodiscard]] std::optional<MemoryUse> locked_use() const;

  bool is_locked = false, is_repeated = false;
  std::string_view mnemonic;
  std::vector<std::string_view> operands;
};

std::string_view trimmed(std::string_view text);

}  // namespace snag::toolchain
