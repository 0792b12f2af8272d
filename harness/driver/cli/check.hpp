#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace snag::cli {

struct CheckOptions {
  std::vector<std::string> files;  // "-" is standard input.
  std::string spec;                // Empty: the one that each file's header names.
  std::string initial;             // JSON. Empty: the header's, or the spec's own.
  std::optional<std::int64_t> capacity;
  std::string consistency = "linearizable";
  bool independent = false;
  double seconds = 0;          // For all files together. 0: no limit.
  std::size_t max_memory = 0;  // Bytes. 0: half of what the machine has free.
  unsigned jobs = 0;           // 0: one for each core.
  bool json = false;
  std::string out = "snag-out";
};

// `snag check`. Prints the report, and any error, and returns the exit code.
int check(const CheckOptions& options);

}  // namespace snag::cli
