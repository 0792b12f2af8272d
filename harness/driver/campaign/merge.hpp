#pragma once

#include "harness/driver/campaign/output.hpp"

namespace snag::campaign {

/// Joins the reports in shards' folders, and copies their failures' files and kept suite to `output`. A
/// folder with no report counts as a missing shard. Throws std::runtime_error if they are not parts of one
/// run.
Report merge_shards(const std::vector<Path>& folders, const Output& output);

/// Marks each failure as known if the earlier report has its target, kind and place, else as new.
void mark_known(Report& report, const Report& baseline);

}  // namespace snag::campaign
