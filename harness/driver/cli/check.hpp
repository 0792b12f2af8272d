#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <snag/read.hpp>

namespace snag::cli {

struct CheckOptions {
  std::vector<std::string> files;  // "-" is standard input.
  std::string spec;                // A name or a C++ source. Empty: the one that each file's header names.
  std::string initial;             // JSON. Empty: the header's, or the spec's own.
  std::optional<std::int64_t> capacity;
  std::string consistency = "linearizable";
  bool independent = false;
  histories::ReadOptions::Names fields;
  histories::ReadOptions::Names operations;
  double seconds = 0;          // For each file. 0: no limit.
  std::size_t max_memory = 0;  // Bytes. 0: half of what the machine has free.
  unsigned jobs = 0;           // 0: one for each core.
  bool json = false;
  std::string out;  // Empty: pages go to snag-out, and there is no junit.xml.
};

// `snag check`. Prints the report, and any error, and returns the exit code.
int check(const CheckOptions& options);

}  // namespace snag::cli
