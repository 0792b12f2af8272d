#include "harness/engines/sim/blind_spots.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>

#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/library_calls.hpp"
#include "harness/platform/linkage.hpp"

// Thunk n notes, if other threads exist, that function n was called, and goes on to it.
#define SNAG_MOST_NOTICED 1024
#define SNAG_TEXT_OF(x) #x
#define SNAG_NUMBER(x) SNAG_TEXT_OF(x)
extern "C" {
extern const char snag_noticing_thunks[];
[[gnu::used]] snag::Address snag_noticed_functions[SNAG_MOST_NOTICED];
[[gnu::used]] bool snag_was_called[SNAG_MOST_NOTICED];
}
static_assert(offsetof(snag::sim::HookState, current) == 64 &&
              offsetof(snag::sim::HookState, has_company) == 72);
asm(R"(
.pushsection .text
.p2align 4
snag_noticing_thunks:
.set snag_thunk, 0
.rept )" SNAG_NUMBER(SNAG_MOST_NOTICED) R"(
  .p2align 4
  mov $snag_thunk, %r11d
  jmp 1f
  .set snag_thunk, snag_thunk + 1
.endr
1:cmpq $0, snag_hook_state+64(%rip)
  je 2f
  cmpb $0, snag_hook_state+72(%rip)
  je 2f
  movb $1, snag_was_called(%r11)
2:jmp *snag_noticed_functions(, %r11, 8)
.popsection
)");

namespace snag::sim {
namespace {

constexpr std::size_t thunk_size = 16;
std::vector<const char*> noticed_names;
std::vector<const PrebuiltLibrary*> libraries_met;

/// These touch none of the caller's memory, or only an object that they make or destroy, or call the hooks.
bool is_harmless(std::string_view name) {
  constexpr std::string_view beginnings[] = {"_Zn",
                                             "_Zd",
                                             "_Unwind",
                                             "__cxa",
                                             "__gxx",
                                             "__ctype",
                                             "__dynamic_cast",
                                             "__libc",
                                             "__stack_chk",
                                             "__sched",
                                             "__once_proxy",
                                             "_ZNSt6thread",
                                             "_ZNSt6chrono",
                                             "_ZNSt18condition_variable",
                                             "_ZNSt28__atomic_futex",
                                             "_ZNKSt",
                                             "_ZNSt15__exception_ptr",
                                             "_ZNSt13__future_base",
                                             "_ZNSa",
                                             "_ZNSt9basic_iosIcSt11char_traitsIcEE4init",
                                             "pthread_",
                                             "sched_",
                                             "sig",
                                             "is",
                                             "to",
                                             "get",
                                             "dl",
                                             "abs",
                                             "labs",
                                             "abort",
                                             "close",
                                             "fclose",
                                             "fopen",
                                             "fileno",
                                             "ftell",
                                             "fseek",
                                             "fputc",
                                             "putc",
                                             "open",
                                             "lseek",
                                             "fsync",
                                             "fdatasync",
                                             "fcntl",
                                             "unlink",
                                             "remove",
                                             "rename",
                                             "mkdir",
                                             "rmdir",
                                             "access",
                                             "strerror"};
  constexpr std::string_view parts[] = {"C1E",      "C2E",       "D0E",       "D1E",   "D2E",
                                        "__throw_", "exception", "_category", "_facet"};
  return std::ranges::any_of(beginnings, [&](std::string_view it) { return name.starts_with(it); }) ||
         std::ranges::any_of(parts, [&](std::string_view it) { return name.find(it) != name.npos; });
}

/// "std::basic_ios::clear"
std::string short_name(const char* symbol) {
  char* demangled =
      symbol[0] == '_' && symbol[1] == 'Z' ? abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr) : nullptr;
  std::string whole = demangled ? demangled : symbol;
  if (whole.starts_with("__isoc")) whole.erase(0, whole.find('_', 2) + 1);
  std::free(demangled);
  std::string name;
  int depth = 0;
  for (std::size_t at = 0; at < whole.size() && (depth > 0 || whole[at] != '('); ++at) {
    const bool is_operator = depth == 0 && name.find("operator") != std::string::npos;
    depth += !is_operator && whole[at] == '<';
    if (depth == 0) name += whole[at];
    depth -= !is_operator && whole[at] == '>';
  }
  return name;
}

}  // namespace

void notice_unhooked_calls() {
  for_each_call_slot([](const CallSlot& slot) {
    const bool is_standard = machine.image.c_library.contains(slot.callee()) ||
                             machine.image.standard_library.contains(slot.callee());
    if (!is_in_program(slot.address) || !is_standard || is_harmless(slot.name) ||
        wrapper_of(slot.name) != 0 || noticed_names.size() == SNAG_MOST_NOTICED)
      return;
    snag_noticed_functions[noticed_names.size()] = slot.callee();
    slot.redirect(address_of(snag_noticing_thunks) + thunk_size * noticed_names.size());
    noticed_names.push_back(slot.name);
  });
}

void note_prebuilt_code(Address pc) {
  if (std::ranges::none_of(libraries_met, [&](const PrebuiltLibrary* it) { return it->code.contains(pc); }))
    libraries_met.push_back(prebuilt_library_at(pc));
}

std::set<std::string> take_unseen() {
  std::set<std::string> unseen;
  for (const PrebuiltLibrary* library : std::exchange(libraries_met, {}))
    unseen.insert("races inside " + std::string(library->name()) + ", which the wrappers did not build");
  const std::uint32_t met = std::exchange(machine.blind_spots_met, 0);
  for (std::size_t i = 0; i < std::size(blind_spot_words); ++i) {
    if (met >> i & 1) unseen.insert(blind_spot_words[i]);
  }
  for (std::size_t i = 0; i < noticed_names.size(); ++i) {
    if (std::exchange(snag_was_called[i], false))
      unseen.insert("what " + short_name(noticed_names[i]) + " reads and writes");
  }
  return unseen;
}

std::vector<std::string> blind_spots() {
  std::vector<std::string> notes;
  for (const auto& [path, code] : machine.image.unseen_libraries) {
    notes.push_back(std::string(file_name_in(path)) +
                    " was not linked in the usual way, so its atomics, races and statics are not seen");
  }
  return notes;
}

}  // namespace snag::sim
