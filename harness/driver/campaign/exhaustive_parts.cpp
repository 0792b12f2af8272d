#include "harness/driver/campaign/exhaustive_parts.hpp"

namespace snag::campaign {

bool ExhaustiveParts::join(SearchSummary summary, Result& result) {
  are_complete_ &= !summary.complete.empty();
  agree_ &= join_walks(result.covered.walks, summary.walks);
  // The longer words say where the proof is weaker.
  std::string complete = std::exchange(summary.complete, "");
  if (complete.size() > bounds_.size()) bounds_ = std::move(complete);
  result.add(std::move(summary));
  if (++joined_ < count_) return false;
  if (are_complete_ && !std::exchange(agree_, true)) {
    // One part has nobody to disagree with.
    count_ = 1;
    handed_out_ = joined_ = 0;
    result.covered.walks.clear();
    return false;
  }
  if (are_complete_) result.covered.complete = bounds_;
  return true;
}

}  // namespace snag::campaign
