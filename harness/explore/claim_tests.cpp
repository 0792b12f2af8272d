#include "harness/explore/claim_tests.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace snag::sim {

bool claims_progress(const Target& target) {
  return target.obstruction_free || std::ranges::any_of(target.operations, [](const OperationInfo& op) {
           return op.claims.starvation_free || op.claims.overtakes >= 0 || op.claims.rounds >= 0;
         });
}

bool bears_repeated_calls(const Target& target) {
  const bool is_lock =
      (target.has_spec("mutex") || target.has_spec("rwlock")) &&
      std::ranges::all_of(target.operations, [](const auto& op) { return op.then >= 0 || op.only_follows; });
  return is_lock || target.lock_free ||
         std::ranges::any_of(target.operations, [](const auto& op) { return op.claims.starvation_free; });
}

void ClaimTests::count(Execution& execution, const TargetProgram& program) {
  const Settings& settings = execution.settings;
  const auto threads = static_cast<std::uint64_t>(program.recording().threads());
  const bool seeks_cycle = settings.looping && threads > 1;
  obstruction_ += execution.scheduler.has_frozen_a_call();
  cycles_ += seeks_cycle;
  operations_.resize(target_.operations.size());
  const std::uint64_t others_steps =
      threads > 1 ? execution.scheduler.concurrent_steps() * (threads - 1) / threads : 0;
  for (const Record& record : program.recording().records()) {
    if (record.thread == 0 || record.call_time == 0) continue;
    const Claims& claims = record.operation->claims;
    Counts& counts = operations_[record.invocation.operation];
    counts.was_called = true;
    counts.starvation += seeks_cycle;
    counts.overtakes += record.follows || program.returns_beside(record.thread_index) > claims.overtakes;
    counts.rounds += settings.tight_calls && std::cmp_greater_equal(others_steps, claims.rounds);
  }
}

std::map<std::string, std::uint64_t> ClaimTests::take() {
  std::map<std::string, std::uint64_t> counts;
  if (target_.obstruction_free)
    counts[target_.lock_free ? "lock_free() by freezing threads" : "obstruction_free()"] = obstruction_;
  if (target_.lock_free) counts["lock_free() by a cycle"] = cycles_;
  for (std::size_t i = 0; i < operations_.size(); ++i) {
    const auto& [was_called, starvation, overtakes, rounds] = operations_[i];
    const std::string& name = target_.operations[i].name;
    const Claims& claims = target_.operations[i].claims;
    if (!was_called) continue;
    if (claims.starvation_free) counts[fmt::format("starvation_free() of `{}`", name)] = starvation;
    if (claims.overtakes >= 0)
      counts[fmt::format("at_most_overtakes({}) of `{}`", claims.overtakes, name)] = overtakes;
    if (claims.rounds >= 0) counts[fmt::format("within_rounds({}) of `{}`", claims.rounds, name)] = rounds;
  }
  obstruction_ = cycles_ = 0;
  operations_.clear();
  return counts;
}

}  // namespace snag::sim
