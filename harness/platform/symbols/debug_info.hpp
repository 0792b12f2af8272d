// This process's own DWARF, indexed one compilation unit at a time. Not thread-safe.
#pragma once

#include <elfutils/libdw.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace snag::symbols {

using Die = Dwarf_Die;

inline int tag_of(Die die) { return dwarf_tag(&die); }
bool is_class(Die die);
/// Empty if it has none.
std::string_view name_in(Die die);
std::vector<Die> children_of(Die die);
/// These look through abstract origins and specifications.
std::optional<Die> reference_in(Die die, unsigned attribute);
std::optional<std::uint64_t> number_in(Die die, unsigned attribute);

/// The namespace, class or function in which a function or type is declared.
std::optional<Die> owner_of(Die die);
/// A class that this unit only declares may be defined in another that has been read.
Die definition_of(Die type);

/// What is known of one instruction.
struct Code {
  std::optional<Die> unit;
  std::uintptr_t address = 0;  ///< As the debug information has it.
  std::vector<Die> scopes;     ///< The function, then its blocks and inlined calls, outermost first.
};
Code code_at(std::uintptr_t pc);

/// A place on the stack: a register's value plus an offset.
struct StackSlot {
  unsigned base_register = 0;
  std::int64_t offset = 0;
};
std::optional<StackSlot> frame_address_at(std::uintptr_t pc);

struct Symbol {
  std::string name;  ///< Demangled.
  std::uintptr_t begin = 0;
};
std::optional<Symbol> symbol_at(std::uintptr_t address);

struct Variable {
  std::string name;
  Die type{};
  std::uintptr_t begin = 0;
};
std::optional<Variable> static_at(std::uintptr_t address);
std::optional<Variable> thread_local_at(std::uintptr_t address, std::uintptr_t thread_pointer);

}  // namespace snag::symbols
