#pragma once

#include "checkers/monitors/lives.hpp"

namespace snag::checkers {

// Some of a history's lives and looks: life i is unit i, and the looks follow. Ascending.
using Units = std::vector<std::uint32_t>;

// Those units as a history of their own. A peek whose value is left out goes too.
Lives only(const Lives& all, const Units& units);

// The units of a conflict, less any that it does not need.
Units least_units(const Lives& all, const Conflict& conflict, Budget& budget);

struct Outcome {
  Verdict verdict;
  Units core;
  bool too_few_pops = false;  // No single conflict is to blame: the pending pops cannot settle them all.
};

// Decides exactly which values, if any, the pending pops took. `pending_pops` holds their first moments,
// ascending. On failure, `all` is left so that the core conflicts.
Outcome settle(Lives& all, const std::vector<std::uint32_t>& pending_pops, Budget& budget);

}  // namespace snag::checkers
