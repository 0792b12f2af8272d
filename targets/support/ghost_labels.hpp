#pragma once

#include <snag/snag.hpp>

namespace catalogue {

/// Program counters as ghost state. A label takes no step, so it moves together with the access before it.
class GhostLabels {
 public:
  static constexpr int max_threads = 4;

  void at(int thread, int line) { line_[thread] = line; }
  void at(int thread, int line, int loop_index) {
    line_[thread] = line;
    loop_index_[thread] = loop_index;
  }

  bool is_at(int thread, int line) const { return line_[thread] == line; }
  bool is_in(int thread, int first, int last) const {
    const long long line = line_[thread];
    return first <= line && line <= last;
  }
  long long loop_index(int thread) const { return loop_index_[thread]; }

 private:
  snag::Ghost line_[max_threads];
  snag::Ghost loop_index_[max_threads];
};

}  // namespace catalogue
