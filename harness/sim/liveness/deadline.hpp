#pragma once

#include "harness/sim/machine.hpp"

namespace snag::sim {

/// While it lives, a long execution is dropped once its time has passed.
class Deadline {
 public:
  /// With 0 seconds, none is.
  Deadline(Machine& machine, double seconds);
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
  ~Deadline() { machine_.deadline = nullptr; }

  /// For a search, from whose pass an execution that may never end must not vanish. Such a one gets the hang
  /// time more, and then has no verdict. `usual_steps` is the mean of earlier executions, or 0.
  void suspect_long_executions(double usual_steps) {
    is_suspicious_ = true, earlier_usual_steps_ = usual_steps;
  }

  void note_finished(std::uint64_t steps) { ++finished_, finished_steps_ += steps; }
  /// Now and then, in a long execution. It may end it.
  void check(Execution& execution) const;

 private:
  [[nodiscard]] double usual_steps() const;

  Machine& machine_;
  double time_;
  bool is_suspicious_ = false;
  double earlier_usual_steps_ = 0;
  std::uint64_t finished_ = 0, finished_steps_ = 0;
};

}  // namespace snag::sim
