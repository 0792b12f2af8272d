// The two ways to look for a failure.
#pragma once

#include "harness/explore/tally.hpp"

namespace snag::sim {

/// Random executions, a block at a time. What a block learns stays in the block.
SearchSummary search_by_sampling(Simulation& simulation, const SearchRequest& request,
                                 const Announce& announce);
SearchSummary search_exhaustively(Simulation& simulation, const SearchRequest& request,
                                  const Announce& announce);

/// Makes the sites of newly found tolerated races into steps. False if there were none.
bool learn_racy_sites(Simulation& simulation, Settings& settings);

}  // namespace snag::sim
