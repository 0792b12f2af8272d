// Finding suites and their targets. Errors are std::runtime_error.
#pragma once

#include <string>
#include <vector>

#include "harness/campaign/files.hpp"
#include "harness/model/protocol.hpp"

namespace snag::campaign {

inline constexpr Engine all_engines[] = {Engine::sim, Engine::tsan, Engine::relacy, Engine::native};

constexpr bool uses_real_threads(Engine engine) { return engine == Engine::tsan || engine == Engine::native; }

/// The folder above the running program's own: a build tree or an installation.
Path installation_prefix();
/// Where the runtimes, their flags and the catalogue are.
Path library_folder();

/// A suite is one executable for each engine: SUITE for sim, and SUITE.tsan and so on.
class Suite {
 public:
  /// The bundled catalogue, as is an empty path.
  Suite() = default;
  explicit Suite(Path path) : path_(std::move(path)) {}

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] Path file(Engine engine) const;
  [[nodiscard]] bool has(Engine engine) const;
  /// As file(), but says how to build one that is missing.
  [[nodiscard]] Path executable(Engine engine) const;
  /// Asks a worker for the suite's fingerprint and targets.
  [[nodiscard]] Hello describe(Engine engine) const;

 private:
  Path path_;
};

/// Throws unless the file looks like a worker: no other program is ever started as one.
void require_suite(const Path& executable);

/// The targets that match a glob, or all if there is none, in order of name. A pattern that matches nothing
/// is an error, with the nearest name.
std::vector<TargetInfo> select_targets(const Hello& hello, const std::vector<std::string>& patterns);
TargetInfo find_target(const Hello& hello, const std::string& name);

}  // namespace snag::campaign
