#include "harness/engines/sim/library_calls.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <map>
#include <string>

#include "harness/platform/elf_file.hpp"
#include "harness/platform/linkage.hpp"
#include "harness/platform/prebuilt_libraries.hpp"

namespace snag::sim {
namespace {

/// These differ from their plain forms only by a last argument, or not at all.
std::string_view plain_name(std::string_view name) {
  constexpr std::string_view checked[] = {"memcpy", "memmove", "memset", "strcpy", "strncpy", "strcat",
                                          "read",   "recv",    "poll",   "ppoll",  "longjmp"};
  if (name == "mmap64") return "mmap";
  if (!name.starts_with("__") || !name.ends_with("_chk")) return name;
  const std::string_view inner = name.substr(2, name.size() - std::string_view("___chk").size());
  return std::ranges::count(checked, inner) > 0 ? inner : name;
}

}  // namespace

Address wrapper_of(std::string_view name) {
  static const std::map<std::string_view, Address> wrappers = [] {
    constexpr std::string_view mark = "__wrap_";
    std::map<std::string_view, Address> found;
    program_files()[0].for_each_symbol([&](const ElfSymbol& symbol) {
      if (symbol.name.starts_with(mark)) found.emplace(symbol.name.substr(mark.size()), symbol.range.begin);
    });
    return found;
  }();
  const auto found = wrappers.find(name);
  return found == wrappers.end() ? 0 : found->second;
}

Address hook_named(std::string_view name) {
  const Address wrapper = wrapper_of(name);
  return wrapper != 0 ? wrapper : address_of(dlsym(RTLD_DEFAULT, std::string(name).c_str()));
}

void hook_calls_of_prebuilt_libraries() {
  if (prebuilt_libraries().empty()) return;
  for_each_call_slot([](const CallSlot& slot) {
    if (!prebuilt_library_at(slot.address)) return;
    const std::string_view name = plain_name(slot.name);
    if (name != slot.name || wrapper_of(name) != 0) slot.redirect(hook_named(name));
  });
}

}  // namespace snag::sim
