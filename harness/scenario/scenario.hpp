// Which thread calls what.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "snag/detail/settings.hpp"

namespace snag {

inline constexpr int max_scenario_threads = 256;

struct Invocation {
  int operation = 0;
  std::array<int, detail::max_arguments> arguments{};
  bool operator==(const Invocation&) const = default;
};
using Invocations = std::vector<Invocation>;

/// Prefix and suffix run alone. Operations that only follow others (unlock) are implied, not listed.
struct Scenario {
  Invocations prefix;
  std::vector<Invocations> threads;
  Invocations suffix;

  bool operator==(const Scenario&) const = default;
  [[nodiscard]] int size() const;
  [[nodiscard]] std::uint64_t hash() const;
};

/// "push(1)", or "pop" with no arguments.
std::string to_text(const detail::Target& target, const Invocation& invocation);
/// "push(1) => pop | pop; push(2) => pop"
std::string to_text(const detail::Target& target, const Scenario& scenario);
/// Throws BadInput, naming the column.
Scenario parse_scenario(const detail::Target& target, std::string_view text);

/// The role that a thread's calls give it, or -1.
int role_of(const detail::Target& target, const Invocations& thread);

}  // namespace snag
