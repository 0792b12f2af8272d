#include "harness/explain/locals.hpp"

#include <dwarf.h>

#include <unordered_map>

#include "harness/platform/symbols/types.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

// DWARF's register numbers.
#if defined(__aarch64__)
constexpr unsigned frame_register = 29, stack_register = 31;
#else
constexpr unsigned frame_register = 6, stack_register = 7;
#endif

struct Local {
  std::string_view name;
  Die type;
  std::size_t size;
  StackSlot slot;
};

/// The expressions of a location that are a single operation. Optimised code has one for each range of code;
/// those of other ranges count too, since a variable whose address is taken does not move.
std::vector<Dwarf_Op> simple_locations(Die die, unsigned attribute) {
  std::vector<Dwarf_Op> found;
  Dwarf_Attribute location;
  if (dwarf_attr(&die, attribute, &location) == nullptr) return found;
  Dwarf_Addr base = 0, low = 0, high = 0;
  Dwarf_Op* ops = nullptr;
  std::size_t count = 0;
  for (std::ptrdiff_t at = 0;
       (at = dwarf_getlocations(&location, at, &base, &low, &high, &ops, &count)) > 0;) {
    if (count == 1) found.push_back(ops[0]);
  }
  return found;
}

std::optional<StackSlot> frame_base(Die function, std::uintptr_t pc) {
  for (const Dwarf_Op& op : simple_locations(function, DW_AT_frame_base)) {
    if (op.atom == DW_OP_call_frame_cfa) return frame_address_at(pc);
    if (op.atom >= DW_OP_reg0 && op.atom <= DW_OP_reg31) return StackSlot{unsigned{op.atom} - DW_OP_reg0, 0};
  }
  return std::nullopt;
}

void add_locals(Die scope, const std::optional<StackSlot>& base, std::vector<Local>& locals) {
  for (const Die& die : children_of(scope)) {
    if (tag_of(die) != DW_TAG_variable && tag_of(die) != DW_TAG_formal_parameter) continue;
    const auto type = type_of(die);
    if (!type || name_in(die).empty()) continue;
    for (const Dwarf_Op& op : simple_locations(die, DW_AT_location)) {
      const auto offset = static_cast<std::int64_t>(op.number);
      if (op.atom == DW_OP_fbreg && base) {
        locals.push_back({name_in(die), *type, size_of(*type), {base->base_register, base->offset + offset}});
      } else if (op.atom >= DW_OP_breg0 && op.atom <= DW_OP_breg31) {
        locals.push_back({name_in(die), *type, size_of(*type), {unsigned{op.atom} - DW_OP_breg0, offset}});
      }
    }
  }
}

const std::vector<Local>& locals_at(std::uintptr_t pc) {
  static auto& cache = *new std::unordered_map<std::uintptr_t, std::vector<Local>>;
  const auto [entry, fresh] = cache.try_emplace(pc);
  if (!fresh) return entry->second;
  const Code code = code_at(pc);
  if (code.scopes.empty()) return entry->second;
  const auto base = frame_base(code.scopes.front(), pc);
  for (const Die& scope : code.scopes) add_locals(scope, base, entry->second);
  return entry->second;
}

}  // namespace

std::optional<Variable> local_at(const trace::Stack& stack, std::uintptr_t address) {
  // Outermost first: a callee's by-value parameter or named result may be the caller's variable.
  for (auto frame = stack.rbegin(); frame != stack.rend(); ++frame) {
    if (address < frame->stack_pointer) continue;
    for (const Local& local : locals_at(frame->pc)) {
      const unsigned base = local.slot.base_register;
      if (base != stack_register && base != frame_register) continue;
      const std::uintptr_t begin =
          (base == stack_register ? frame->stack_pointer : frame->frame_pointer) + local.slot.offset;
      if (address - begin < local.size) return Variable{std::string(local.name), local.type, begin};
    }
  }
  return std::nullopt;
}

}  // namespace snag::explain
