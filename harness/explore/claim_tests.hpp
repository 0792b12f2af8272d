// Counts the executions that could have refuted each progress claim. One with none is untested, not kept.
#pragma once

#include <map>
#include <string>

#include "harness/sim/programs.hpp"

namespace snag::sim {

bool claims_progress(const Target& target);
/// Whether its claims, or its being a lock, say that its calls may be repeated without end.
bool bears_repeated_calls(const Target& target);

class ClaimTests {
 public:
  explicit ClaimTests(const Target& target) : target_(target), is_needed_(claims_progress(target)) {}

  void add(Execution& execution, const TargetProgram& program) {
    if (is_needed_) count(execution, program);
  }
  /// By the claim's name. The counts start again.
  std::map<std::string, std::uint64_t> take();

 private:
  struct Counts {
    bool was_called = false;
    std::uint64_t starvation = 0, overtakes = 0, rounds = 0;
  };

  void count(Execution& execution, const TargetProgram& program);

  const Target& target_;
  bool is_needed_;
  std::uint64_t obstruction_ = 0, cycles_ = 0;
  std::vector<Counts> operations_;
};

}  // namespace snag::sim
