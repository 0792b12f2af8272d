#pragma once

#include "harness/driver/campaign/output.hpp"

namespace snag::campaign {

/// Throws if the output is one of the shards.
void refuse_to_overwrite(const std::vector<Path>& folders, const Output& output);

/// Joins the reports in shards' folders, and copies their failures' files and kept suite to `output`. A
/// folder with no report counts as a missing shard. Throws std::runtime_error if they are not parts of one
/// run.
Report merge_shards(const std::vector<Path>& folders, const Output& output, bool of_any_age = false);

}  // namespace snag::campaign
