#include "harness/engines/sim/translated_code.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/instructions.hpp"
#include "harness/platform/marks.hpp"
#include "harness/platform/translation/translator.hpp"

namespace snag::sim {
namespace {

using added_hook::Mark;
using translation::Translator;

struct TranslatedCode {
  std::deque<Translator> translators;
  std::set<Address> volatile_hooks;
};
TranslatedCode& translated() {
  static auto& instance = *new TranslatedCode;
  return instance;
}

void add_marks(const std::vector<Mark>& marks) {
  constexpr std::size_t padding = 5;
  TranslatedCode& code = translated();
  Translator* translator = nullptr;
  for (const Mark& mark : marks) {
    if (mark.kind == Mark::Kind::volatile_access) {
      code.volatile_hooks.insert(mark.end);
    } else if (mark.kind == Mark::Kind::out_of_line) {
      if (translator) translator->add_out_of_line({mark.begin, mark.end});
    } else if (const Range block{mark.begin, mark.end}; block.size() > padding) {
      if (!translator) {
        translator = &code.translators.emplace_back(Range{std::ranges::min(marks, {}, &Mark::begin).begin,
                                                          std::ranges::max(marks, {}, &Mark::end).end});
      }
      translator->add_assembly(block, mark.kind == Mark::Kind::assembly_with_wide_state);
    }
  }
}

}  // namespace

void translate_machine_code() {
  translation::set_handler(run_operation);
  for (const ElfFile& file : program_files()) add_marks(marks_in(file));
  for (const PrebuiltLibrary& library : prebuilt_libraries()) {
    Translator& translator = translated().translators.emplace_back(library.extent);
    for (const Range function : library.functions()) translator.add_function(function);
  }
}

bool is_x86_volatile(Address pc) { return translated().volatile_hooks.contains(pc); }

bool enter_translated_code(void* signal_context) {
  const Unwatched unwatched(snag_hook_state);
  for (Translator& translator : translated().translators) {
    if (const std::optional<Address> copy = translator.on_trap(cpu::interrupted(signal_context).pc))
      return cpu::resume(signal_context, *copy, false), true;
  }
  return false;
}

void leave_translated_code(void* signal_context) {
  for (const Translator& translator : translated().translators) {
    if (const std::optional<Address> original = translator.original_of(cpu::interrupted(signal_context).pc))
      return cpu::resume(signal_context, *original, false);
  }
}

}  // namespace snag::sim
