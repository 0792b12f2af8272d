#include "harness/platform/symbols/debug_info.hpp"

#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <link.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <unordered_map>

#include "harness/platform/linkage.hpp"
#include "harness/platform/symbols/types.hpp"

namespace snag::symbols {
namespace {

struct Range {
  Dwarf_Addr low, high;
  Die die;
};

void add_ranges(Die die, std::vector<Range>& ranges) {
  Dwarf_Addr base = 0, low = 0, high = 0;
  for (std::ptrdiff_t at = 0; (at = dwarf_ranges(&die, at, &base, &low, &high)) > 0;) {
    if (low > 1) ranges.push_back({low, high, die});  // The linker leaves discarded code at 0 or 1.
  }
}

std::optional<Die> covering(const std::vector<Range>& ranges, Dwarf_Addr address) {
  for (const Range& range : ranges) {
    if (range.low <= address && address < range.high) return range.die;
  }
  return std::nullopt;
}

/// libdw's own scope search misses functions that are nested in classes and namespaces, such as lambdas.
struct Unit {
  std::vector<Range> functions;
  std::unordered_map<const void*, Die> owners;
  std::unordered_map<std::string_view, Die> classes;
  std::map<std::uintptr_t, Die> statics, thread_locals;

  void read(Die parent, const Die* owner) {
    Die die;
    for (int end = dwarf_child(&parent, &die); end == 0; end = dwarf_siblingof(&die, &die)) {
      const int tag = tag_of(die);
      if (tag == DW_TAG_variable) add_variable(die);
      if (tag == DW_TAG_lexical_block) read(die, owner);
      if (tag != DW_TAG_subprogram && tag != DW_TAG_namespace && !is_class(die)) continue;
      if (owner != nullptr) owners.emplace(die.addr, *owner);
      const bool defined = dwarf_hasattr(&die, DW_AT_declaration) == 0;
      if (defined && tag == DW_TAG_subprogram) add_ranges(die, functions);
      if (defined && is_class(die)) classes.emplace(name_in(die), die);
      read(die, &die);
    }
  }

  void add_variable(Die die) {
    Dwarf_Attribute location;
    Dwarf_Op* ops = nullptr;
    std::size_t count = 0;
    if (dwarf_attr(&die, DW_AT_location, &location) == nullptr) return;
    if (dwarf_getlocation(&location, &ops, &count) != 0 || count == 0) return;
    Dwarf_Addr address = ops[0].number;
    if (Dwarf_Attribute indexed; ops[0].atom == DW_OP_addrx) {
      if (dwarf_getlocation_attr(&location, ops, &indexed) != 0 || dwarf_formaddr(&indexed, &address) != 0)
        return;
    }
    if (count == 1 && (ops[0].atom == DW_OP_addr || ops[0].atom == DW_OP_addrx))
      statics.emplace(address, die);
    if (count == 2 && (ops[1].atom == DW_OP_form_tls_address || ops[1].atom == DW_OP_GNU_push_tls_address)) {
      thread_locals.emplace(address, die);
    }
  }
};

struct Module {
  Dwarf_Addr bias = 0;
  std::vector<Die> units;
  std::vector<Range> unit_ranges;
};

class Process {
 public:
  Process() {
    shield_debug_libraries();
    // Looking for separate debug files could reach a debuginfod server.
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = [](Dwfl_Module*, void**, const char*,
                                                                  Dwarf_Addr, const char*, const char*,
                                                                  GElf_Word, char**) { return -1; }};
    session_ = dwfl_begin(&callbacks);
    if (session_ == nullptr) return;
    dl_iterate_phdr(
        [](dl_phdr_info* file, std::size_t, void* self) {
          static_cast<Process*>(self)->add(*file);
          return 0;
        },
        this);
    dwfl_report_end(session_, nullptr, nullptr);
  }

  /// libdw answers with the nearest module even for an address that is in none.
  Dwfl_Module* module_at(std::uintptr_t address) const {
    Dwfl_Module* module = session_ != nullptr ? dwfl_addrmodule(session_, address) : nullptr;
    Dwarf_Addr begin = 0, end = 0;
    dwfl_module_info(module, nullptr, &begin, &end, nullptr, nullptr, nullptr, nullptr);
    return begin <= address && address < end ? module : nullptr;
  }

  const Module& contents(Dwfl_Module* handle) {
    const auto [entry, fresh] = modules_.try_emplace(handle);
    Module& module = entry->second;
    Dwarf* dwarf = fresh && handle != nullptr ? dwfl_module_getdwarf(handle, &module.bias) : nullptr;
    Die unit;
    for (Dwarf_CU* at = nullptr;
         dwarf != nullptr && dwarf_get_units(dwarf, at, &at, nullptr, nullptr, &unit, nullptr) == 0;) {
      module.units.push_back(unit);
      add_ranges(unit, module.unit_ranges);
    }
    return module;
  }

  const Unit& unit(Die root) {
    const auto [entry, fresh] = units.try_emplace(root.cu);
    if (fresh) entry->second.read(root, nullptr);
    return entry->second;
  }

  /// Units that have been read come first: they hold the running code, so nearly always its variables.
  std::optional<Variable> variable(const Module& module, std::map<std::uintptr_t, Die> Unit::*table,
                                   std::uintptr_t base, std::uintptr_t address) {
    for (const bool already_read : {true, false}) {
      for (const Die& root : module.units) {
        if (units.contains(root.cu) != already_read) continue;
        const auto& variables = unit(root).*table;
        auto found = variables.upper_bound(address - base);
        if (found == variables.begin()) continue;
        --found;
        const auto type = type_of(found->second);
        if (!type || address - base >= found->first + size_of(*type)) continue;
        return Variable{std::string(name_in(found->second)), *type, base + found->first};
      }
    }
    return std::nullopt;
  }

  std::map<Dwarf_CU*, Unit> units;
  Dwfl_Module* program = nullptr;
  std::uintptr_t thread_locals_below_pointer = 0;

 private:
  void add(const dl_phdr_info& file) {
    const bool is_program = file.dlpi_name[0] == '\0';
    const char* path = is_program ? "/proc/self/exe" : file.dlpi_name;
    Dwfl_Module* module = dwfl_report_elf(session_, path, path, -1, file.dlpi_addr, true);
    if (!is_program) return;
    program = module;
    thread_locals_below_pointer = reinterpret_cast<std::uintptr_t>(__builtin_thread_pointer()) -
                                  reinterpret_cast<std::uintptr_t>(file.dlpi_tls_data);
  }

  Dwfl* session_ = nullptr;
  std::map<Dwfl_Module*, Module> modules_;
};

Process& process() {
  static Process& instance = *new Process;
  return instance;
}

}  // namespace

bool is_class(Die die) {
  const int tag = tag_of(die);
  return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type;
}

std::string_view name_in(Die die) {
  const char* name = dwarf_diename(&die);
  return name != nullptr ? name : "";
}

std::vector<Die> children_of(Die die) {
  std::vector<Die> children;
  Die child;
  for (int end = dwarf_child(&die, &child); end == 0; end = dwarf_siblingof(&child, &child)) {
    children.push_back(child);
  }
  return children;
}

std::optional<Die> reference_in(Die die, unsigned attribute) {
  Dwarf_Attribute found;
  Die target;
  if (dwarf_formref_die(dwarf_attr_integrate(&die, attribute, &found), &target) == nullptr)
    return std::nullopt;
  return target;
}

std::optional<std::uint64_t> number_in(Die die, unsigned attribute) {
  Dwarf_Attribute found;
  Dwarf_Word number = 0;
  if (dwarf_formudata(dwarf_attr_integrate(&die, attribute, &found), &number) != 0) return std::nullopt;
  return number;
}

std::optional<Die> owner_of(Die die) {
  for (const unsigned link : {DW_AT_abstract_origin, DW_AT_specification}) {
    if (const auto declaration = reference_in(die, link)) return owner_of(*declaration);
  }
  Die root;
  if (dwarf_diecu(&die, &root, nullptr, nullptr) == nullptr) return std::nullopt;
  const auto& owners = process().unit(root).owners;
  const auto found = owners.find(die.addr);
  return found == owners.end() ? std::nullopt : std::optional(found->second);
}

Die definition_of(Die type) {
  if (!is_class(type) || dwarf_hasattr(&type, DW_AT_declaration) == 0 || name_in(type).empty()) return type;
  const auto owner_name = [](Die die) {
    const auto owner = owner_of(die);
    return owner ? name_in(*owner) : "";
  };
  for (const auto& [key, unit] : process().units) {
    const auto found = unit.classes.find(name_in(type));
    if (found != unit.classes.end() && owner_name(found->second) == owner_name(type)) return found->second;
  }
  return type;
}

Code code_at(std::uintptr_t pc) {
  const Module& module = process().contents(process().module_at(pc));
  Code code{covering(module.unit_ranges, pc - module.bias), pc - module.bias};
  if (!code.unit) return code;
  for (auto scope = covering(process().unit(*code.unit).functions, code.address); scope;) {
    code.scopes.push_back(*scope);
    scope.reset();
    for (Die child : children_of(code.scopes.back())) {
      const bool nests = tag_of(child) == DW_TAG_lexical_block || tag_of(child) == DW_TAG_inlined_subroutine;
      if (nests && dwarf_haspc(&child, code.address) == 1) scope = child;
    }
  }
  return code;
}

std::optional<StackSlot> frame_address_at(std::uintptr_t pc) {
  Dwarf_Addr bias = 0;
  Dwarf_CFI* table = dwfl_module_eh_cfi(process().module_at(pc), &bias);
  Dwarf_Frame* frame = nullptr;
  if (table == nullptr || dwarf_cfi_addrframe(table, pc - bias, &frame) != 0) return std::nullopt;
  Dwarf_Op* ops = nullptr;
  std::size_t count = 0;
  std::optional<StackSlot> slot;
  if (dwarf_frame_cfa(frame, &ops, &count) == 0 && count == 1 && ops[0].atom == DW_OP_bregx) {
    slot = {static_cast<unsigned>(ops[0].number), static_cast<std::int64_t>(ops[0].number2)};
  }
  std::free(frame);
  return slot;
}

std::optional<Symbol> symbol_at(std::uintptr_t address) {
  Dwfl_Module* module = process().module_at(address);
  if (module == nullptr) return std::nullopt;
  GElf_Off offset = 0;
  GElf_Sym entry;
  const char* name = dwfl_module_addrinfo(module, address, &offset, &entry, nullptr, nullptr, nullptr);
  if (name == nullptr || offset >= entry.st_size) return std::nullopt;
  const std::string_view versioned = name;
  Symbol symbol{std::string(versioned.substr(0, versioned.find('@'))), address - offset};
  if (!symbol.name.starts_with("_Z")) return symbol;
  if (char* readable = abi::__cxa_demangle(symbol.name.c_str(), nullptr, nullptr, nullptr)) {
    symbol.name = readable;
    std::free(readable);
  }
  return symbol;
}

std::optional<Variable> static_at(std::uintptr_t address) {
  const Module& module = process().contents(process().module_at(address));
  return process().variable(module, &Unit::statics, module.bias, address);
}

std::optional<Variable> thread_local_at(std::uintptr_t address, std::uintptr_t thread_pointer) {
  const std::uintptr_t base = thread_pointer - process().thread_locals_below_pointer;
  if (address < base) return std::nullopt;
  return process().variable(process().contents(process().program), &Unit::thread_locals, base, address);
}

}  // namespace snag::symbols
