// Finding suites and their targets. Errors are std::runtime_error.
#pragma once

#include <string>
#include <vector>

#include "harness/core/protocol.hpp"
#include "harness/platform/files.hpp"
#include "harness/toolchain/installation.hpp"

namespace snag::campaign {

constexpr bool uses_real_threads(Engine engine) { return engine == Engine::tsan || engine == Engine::native; }

/// A suite is one executable for each engine: SUITE for sim, and SUITE.tsan and so on.
class Suite {
 public:
  /// The bundled catalogue, as is an empty path.
  Suite() = default;
  explicit Suite(Path path);

  [[nodiscard]] const Path& path() const { return path_; }
  /// The wrappers link a program for one engine, under its own name.
  [[nodiscard]] Engine first_engine() const { return linked_engine_.value_or(Engine::sim); }
  [[nodiscard]] Path file(Engine engine) const;
  [[nodiscard]] bool has(Engine engine) const;
  /// As file(), but says how to build one that is missing.
  [[nodiscard]] Path executable(Engine engine) const;
  /// Asks a worker for the suite's fingerprint and targets.
  [[nodiscard]] Hello describe(Engine engine, const SearchOptions& options = {}) const;

 private:
  Path path_;
  std::optional<Engine> linked_engine_;
};

/// Throws unless the file looks like a worker: no other program is ever started as one.
void require_suite(const Path& executable);

/// Throws if the suite was built by a snag that did not have one of the flags given: it would ignore it.
void require_options(const Suite& suite, const Hello& hello, const SearchOptions& options);

/// The targets that match a glob, or all if there is none, in order of name. A pattern that matches nothing
/// is an error, with the nearest name.
std::vector<TargetInfo> select_targets(const Hello& hello, const std::vector<std::string>& patterns);
TargetInfo find_target(const Hello& hello, const std::string& name);

}  // namespace snag::campaign
