#pragma once

#include "harness/core/path.hpp"
#include "harness/core/protocol.hpp"

namespace snag::campaign {

/// What `snag replay` needs to repeat one failure.
struct Repro {
  std::string target;
  Engine engine = Engine::sim;
  Path suite;  ///< Empty for the bundled catalogue. In the file, a relative path starts at the file's folder.
  std::optional<Failure> kind;
  std::string place;
  std::string seed;  ///< Used when there is no `execution`.
  double hang_seconds = SearchOptions{}.hang_seconds;
  std::optional<StoredExecution> execution;
};

std::string repro_text(const Repro& repro);
/// Throws std::runtime_error, naming the file and what is wrong with it.
Repro read_repro(const Path& file);

}  // namespace snag::campaign
