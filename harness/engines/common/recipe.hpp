// What a seed or a repro file holds: all that is needed to try one execution again.
#pragma once

#include <optional>

#include "harness/engines/common/backend.hpp"

namespace snag::engines {

struct Recipe {
  SearchOptions options;
  Scenario scenario;  ///< Empty in a soak, whose scenario follows from `seed` and `soak_calls`.
  std::uint64_t seed = 0;
  std::uint64_t soak_calls = 0;
  std::vector<std::uint32_t> choices;
  /// What it led to, so that another failure of the same scenario is not mistaken for it.
  std::optional<Failure> kind;
  std::uint16_t place = 0;

  void expect(const Explanation& failure);
  [[nodiscard]] bool expects(const Explanation& failure) const;

  [[nodiscard]] std::string word() const;
  [[nodiscard]] StoredExecution stored(const Target& target) const;
};

/// Nothing if it is from another build; `reply` then says what to search afresh. Throws BadInput.
std::optional<Recipe> read_recipe(const Target& target, const ReplayRequest& request, ReplayReply& reply);

}  // namespace snag::engines
