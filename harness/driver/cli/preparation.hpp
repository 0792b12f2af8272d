// From a command line to targets that are ready to be searched.
#pragma once

#include "harness/driver/campaign/output.hpp"
#include "harness/driver/cli/commands.hpp"

namespace snag::cli {

struct Prepared {
  std::vector<Engine> engines;
  std::vector<campaign::Result> targets;
};

/// Builds the sources among `options.words`, and leaves the patterns. Fills in the plan's suite and engines.
Prepared prepare_targets(CommonOptions& common, RunOptions& options, const campaign::Output& output);

std::uint64_t seed_or_fresh(const RunOptions& options);
/// For --keep-suite.
campaign::Suite keep_copy(const campaign::Suite& suite, const campaign::Output& output);

}  // namespace snag::cli
