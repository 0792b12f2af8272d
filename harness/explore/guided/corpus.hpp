// Routes as --corpus keeps them.
#pragma once

#include "harness/explore/block_search.hpp"

namespace snag::sim {

CorpusEntry corpus_entry(const Plan& plan, const Moves& moves);
/// Sets the search's plan. The target may have changed since the entry was made, so whatever the entry holds,
/// the plan is one that the search could have drawn. False if it cannot be read.
bool take_plan(const CorpusEntry& entry, BlockSearch& search);

}  // namespace snag::sim
