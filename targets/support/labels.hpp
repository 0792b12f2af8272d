// The papers state invariants in terms of line numbers. A listing that has such invariants tells its
// `Labels` which line each thread will execute next.
#pragma once

namespace catalogue {

/// The default, which compiles to nothing.
struct NoLabels {
  void at(int /*thread*/, int /*line*/) {}
  void at(int /*thread*/, int /*line*/, int /*loop_index*/) {}
};

}  // namespace catalogue
