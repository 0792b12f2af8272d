#pragma once

#include <functional>

#include "harness/driver/campaign/plan.hpp"

namespace snag::campaign {

/// Sees the results so far: whenever one changes in kind, and a few times a second. A result is `finished`
/// once its failures are explained too.
using Observer = std::function<void(std::vector<Result>)>;

/// Searches each target under its engine with plan.jobs workers, and diagnoses what they find. After an
/// interrupt it returns what there is. If a worker refuses a request or `observe` throws, so does this,
/// after a last call of `observe`.
std::vector<Result> run_campaign(const Plan& plan, std::vector<Result> targets, const Observer& observe = {});

}  // namespace snag::campaign
