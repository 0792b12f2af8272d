// What a cluster's scheduler says about this task.
#pragma once

#include "harness/core/results/report.hpp"

namespace snag::cli {

/// From a Slurm job array, or from a Kubernetes indexed Job together with SNAG_SHARDS.
std::optional<campaign::Shard> shard_from_environment();
/// A number that all tasks of a Slurm job array share.
std::optional<std::uint64_t> seed_from_environment();

}  // namespace snag::cli
