// The subcommands. Each returns the exit code, and throws std::runtime_error for bad input.
#pragma once

#include "harness/driver/campaign/plan.hpp"

namespace snag::cli {

struct BuildOptions {
  std::vector<std::string> sources;
  Path suite;
  std::string engine = "sim";  ///< Or "all".
  std::vector<std::string> flags;
  int jobs = 1;
  bool keeps_asserts = true;
  bool warns_of_leftovers = true;  ///< Other engines' executables, which may hold older code.
};
int build(const BuildOptions& options);

struct CommonOptions {
  std::string program;  ///< How the user called snag.
  campaign::Plan plan;
  std::string engine;  ///< Empty if not given.
  Path out;            ///< Likewise.
  bool json = false;
  bool full_trace = false;
  bool is_for_program = false;  ///< A test program has handed itself over, for SNAG_OPTIONS.

  [[nodiscard]] Path out_or_default() const { return out.empty() ? "snag-out" : out; }
  [[nodiscard]] Engine one_engine() const {
    return named<Engine>(engine).value_or(plan.suite.first_engine());
  }
};

int list(const CommonOptions& common, const std::vector<std::string>& patterns);

struct Triage {
  Path baseline;
  bool fails_only_on_new = false;
};

struct RunOptions {
  std::vector<std::string> words;  ///< Patterns and source files.
  std::vector<std::string> flags;  ///< For the compiler.
  std::optional<std::uint64_t> seed;
  std::optional<campaign::Shard> shard;
  Triage triage;
  Path regressions;
  Path corpus;
  bool keep_suite = false;
  std::uint64_t max_memory = 0;
};
int run(CommonOptions common, RunOptions options);
int find_orders(CommonOptions common, RunOptions options);

struct ReplayOptions {
  std::string subject;  ///< A repro file, or with `seed` a target.
  std::string seed;
  std::optional<double> hang_seconds;
  bool shrink = false;
  bool gdb = false;
};
int replay(CommonOptions common, const ReplayOptions& options);

int merge(CommonOptions common, const std::vector<Path>& folders, const Triage& triage, bool of_any_age);

}  // namespace snag::cli
