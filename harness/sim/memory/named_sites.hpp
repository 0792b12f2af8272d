// Which sites a --tolerate text names.
#pragma once

#include <unordered_map>

#include "harness/core/options.hpp"
#include "harness/sim/sched/step.hpp"

namespace snag::sim {

/// Whether the function's name or "file:line" at `pc` contains one of the texts.
bool mentions(Address pc, const Words& texts);

/// As mentions(), remembering the answers for as long as the texts stay the same.
class NamedSites {
 public:
  bool has(Site site, const Words& texts);

 private:
  Words texts_;
  std::unordered_map<Site, bool> answers_;
};

}  // namespace snag::sim
