#include "harness/engines/sim/live_state.hpp"

#include <algorithm>
#include <charconv>
#include <map>

#include "harness/engines/sim/engine.hpp"
#include "harness/platform/elf_file.hpp"

namespace snag::sim {
namespace {

/// By their first addresses. A hook may have several names.
const std::vector<ElfSymbol>& functions_in_order() {
  static const std::vector<ElfSymbol> functions = [] {
    std::vector<ElfSymbol> all;
    for (const ElfFile& file : program_files())
      file.for_each_symbol([&](const ElfSymbol& symbol) {
        if (symbol.is_function) all.push_back(symbol);
      });
    std::ranges::sort(all, {}, [](const ElfSymbol& symbol) { return symbol.range.begin; });
    return all;
  }();
  return functions;
}

translation::Callee describe_call(Address pc, Address next_pc, Address target) {
  const std::vector<ElfSymbol>& functions = functions_in_order();
  const auto begin_of = [](const ElfSymbol& symbol) { return symbol.range.begin; };
  const auto after = std::ranges::upper_bound(functions, pc, {}, begin_of);
  translation::Callee callee{.returns = after == functions.begin() || after[-1].range.end != next_pc};
  for (auto symbol = std::ranges::lower_bound(functions, target, {}, begin_of);
       symbol != functions.end() && symbol->range.begin == target; ++symbol) {
    const std::string_view name = symbol->name, atomic = "__tsan_atomic";
    if (!name.starts_with("__tsan_") && !name.starts_with("pthread_mutex_") && name != "sched_yield")
      continue;
    callee.reads_frame =
        name.ends_with("timedlock") || name.ends_with("clocklock") || name.ends_with("_init");
    if (!name.starts_with(atomic) || name.find("compare_exchange") == std::string_view::npos) continue;
    std::size_t bits = 0;
    std::from_chars(name.data() + atomic.size(), name.end(), bits);
    callee.bytes_at_second_argument = name.ends_with("_val") ? 0 : bits / 8;
  }
  return callee;
}

}  // namespace

const translation::Liveness& liveness_after_hook(Address pc, const translation::FramePointers& pointers) {
  using Known = std::map<std::pair<Address, translation::FramePointers>, translation::Liveness>;
  static std::array<const Known::value_type*, 256> recent{};
  const Known::value_type*& entry = recent[pc % recent.size()];
  if (entry && entry->first.first == pc && entry->first.second == pointers) return entry->second;
  const Unwatched unwatched(snag_hook_state);
  static Known known;
  const auto [found, is_new] = known.try_emplace({pc, pointers});
  if (is_new) found->second = translation::find_liveness(pc, pointers, describe_call);
  return (entry = &*found)->second;
}

}  // namespace snag::sim
