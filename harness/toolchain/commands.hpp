// The one place that turns an ordinary compiler command into those that build for an engine. `snag build`,
// snag_add_suite and the wrappers all come here.
#pragma once

#include "harness/toolchain/arguments.hpp"

namespace snag::toolchain {

struct Compiler {
  /// Throws std::runtime_error if it has to be run to tell its family, and does not work.
  explicit Compiler(const Words& given);
  /// The one that an environment variable names, perhaps with a launcher or flags.
  static Compiler named_by(const char* variable, const char* fallback);

  Words words;
  bool is_clang = false;
};

struct Instrumentation {
  Engine engine = Engine::sim;
  /// What is linked is a project's own program: run by itself it behaves as usual, and it knows which of its
  /// parts were not instrumented.
  bool runs_alone = false;
  bool keeps_asserts = true;  ///< Whatever the command says of NDEBUG.
};

/// To be run in order. Any files between them go in `scratch`.
std::vector<Words> commands_for(const Compiler& compiler, const Arguments& arguments,
                                const Instrumentation& how, const Path& scratch);
/// Each of them passes through this when its inputs exist. A program's own `pause` or `random` is then not
/// taken for the C library's.
Words sparing_own_names(Words command, const Path& scratch);

}  // namespace snag::toolchain
