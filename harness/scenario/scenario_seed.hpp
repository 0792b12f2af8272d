// A scenario, spelt out in a seed.
#pragma once

#include "harness/core/seed.hpp"
#include "harness/scenario/target.hpp"

namespace snag {

void put_scenario(SeedWriter& seed, const Scenario& scenario);
Scenario take_scenario(SeedReader& seed, const Target& target);

}  // namespace snag
