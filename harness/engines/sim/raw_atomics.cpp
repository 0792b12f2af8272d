#include "harness/engines/sim/raw_atomics.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <map>

#include "harness/core/added_hooks.hpp"
#include "harness/engines/sim/engine.hpp"
#include "harness/platform/marks.hpp"
#include "harness/platform/symbols/symbols.hpp"
#include "harness/worker/frameworks/framework.hpp"

namespace snag::sim {
namespace {

std::map<Address, std::uint8_t> covered_bytes;
Address stepping_over = 0;

void plant_in(Range function) {
  constexpr Address page_mask = 4095;
  for (const Address pc : cpu::find_raw_synchronisation(function)) {
    if (added_hook::size_before(pc, added_hook::Kind::update) > 0 || is_inline_assembly(pc)) continue;
    if (mprotect(&at<char>(pc & ~page_mask), 1, PROT_READ | PROT_WRITE | PROT_EXEC) == 0)
      covered_bytes.emplace(pc, at<std::uint8_t>(pc));
  }
}

}  // namespace

void plant_breakpoints() {
  for (const ElfFile& file : program_files()) {
    file.for_each_symbol([](const ElfSymbol& symbol) {
      // A prebuilt framework counts references to its own objects, which orders nothing of the user's.
      if (symbol.is_function && !is_runtime_code(symbol.range.begin) && !is_frameworks_symbol(symbol.name))
        plant_in(symbol.range);
    });
  }
  // Only now, since functions may share their code.
  for (const auto& [pc, byte] : covered_bytes) at<std::uint8_t>(pc) = cpu::breakpoint_byte;
}

bool handle_breakpoint(void* signal_context) {
  if (stepping_over != 0) {
    at<std::uint8_t>(std::exchange(stepping_over, 0)) = cpu::breakpoint_byte;
    cpu::resume(signal_context, cpu::interrupted(signal_context).pc, false);
    return true;
  }
  const auto covered = covered_bytes.find(cpu::interrupted(signal_context).pc - sizeof cpu::breakpoint_byte);
  if (covered == covered_bytes.end()) return false;
  if (current && !execution.scheduler.is_alone()) {
    current = nullptr;
    execution.outcome.message = fmt::format(
        "it runs an atomic instruction or fence with no hook at {} (in an assembly file, or a static "
        "library that the wrappers did not build); try --engine native",
        symbols::place_of({{covered->first}}));
    execution.end(Ending::unknown);
  }
  at<std::uint8_t>(stepping_over = covered->first) = covered->second;
  cpu::resume(signal_context, stepping_over, true);
  return true;
}

}  // namespace snag::sim
