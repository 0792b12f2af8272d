// The folder of --corpus: a file for each target and shard, so that shards can share it.
#pragma once

#include <functional>
#include <span>

#include "harness/driver/campaign/plan.hpp"

namespace snag::campaign {

using Warn = std::function<void(const std::string&)>;

/// Gives each target that sim searches what any shard left for it. A file that cannot be read is passed over.
void load_corpus(const Path& folder, const Plan& plan, std::vector<Result>& targets, const Warn& warn);
/// Writes those that have changed since `loaded`. It replaces no file that it cannot read.
void save_corpus(const Path& folder, const Plan& plan, std::span<const Result> loaded,
                 std::span<const Result> searched, const Warn& warn);

}  // namespace snag::campaign
