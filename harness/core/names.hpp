// The words for the enumerations, as flags and reports spell them.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "harness/core/trace.hpp"
#include "snag/detail/settings.hpp"

namespace snag {

enum class StrategyKind {
  portfolio,
#define SNAG_STRATEGY(name, share) name,
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
  guided,
  exhaustive,
};

inline constexpr Engine all_engines[] = {Engine::sim, Engine::tsan, Engine::relacy, Engine::native};

constexpr auto names_of(Failure) {
  return std::to_array<std::string_view>(
      {"assertion", "invariant", "data-race", "not-linearizable", "read-window", "deadlock", "livelock",
       "starvation", "use-after-free", "double-free", "leak", "misuse", "exception", "crash", "hang"});
}
constexpr auto names_of(Engine) {
  return std::to_array<std::string_view>({"sim", "tsan", "relacy", "native"});
}
constexpr auto names_of(trace::Order) {
  return std::to_array<std::string_view>({"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"});
}
constexpr auto names_of(StrategyKind) {
  return std::to_array<std::string_view>({"auto",
#define SNAG_STRATEGY(name, share) #name,
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
                                          "guided", "exhaustive"});
}

template <class Enum>
constexpr std::string_view name_of(Enum value) {
  return names_of(value)[static_cast<std::size_t>(value)];
}

template <class Enum>
constexpr std::optional<Enum> named(std::string_view name) {
  constexpr auto names = names_of(Enum{});
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

}  // namespace snag
