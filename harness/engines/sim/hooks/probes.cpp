// snag/detail/probes.hpp
#include "snag/detail/probes.hpp"

#include <fmt/format.h>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/scenario/recording.hpp"
#include "harness/sim/liveness/claims.hpp"

namespace snag::detail {

using sim::current;
using sim::execution;

int choose(int count) {
  if (!current) return 0;
  if (count < 1) execution.fail(Failure::misuse, "snag::choose() needs a count of 1 or more");
  const std::uint32_t chosen = count > 1 ? execution.scheduler.choose(sim::Choice::user, count) : 0;
  ++current->effects;
  execution.report(*current, [&] {
    return trace::Event{
        .kind = trace::Kind::choose, .value = chosen, .operand = static_cast<unsigned>(count)};
  });
  return static_cast<int>(chosen);
}

int thread_index() { return current ? sim::identified().index : 0; }

void step() {
  if (!current) return;
  execution.scheduler.step(*current);
  execution.report_hidden(*current, sim::nothing_shared, 0, false);
}

void fail(Failure kind, std::string_view message, const char* file, int line) {
  const std::string_view path = file;
  execution.outcome.place = line > 0 ? fmt::format("{}:{}", path.substr(path.rfind('/') + 1), line) : "";
  execution.fail(kind, message);
}

Result* begin_outcome() {
  // One for each thread, since emitting a value may take steps.
  static Result results[max_threads];
  Result& result = results[current ? current->id : 0];
  result.clear();
  return &result;
}

void end_outcome(Result* result) { execution.outcomes.push_back(result->json()); }

long long ghost_read(const long long* ghost) {
  if (current) execution.report_hidden(*current, address_of(ghost), *ghost, false);
  return *ghost;
}

void ghost_write(long long* ghost, long long value) {
  if (!current) return void(*ghost = value);
  // Not SpinDetector::note_change: the program does not wait for its ghosts.
  current->effects += std::exchange(*ghost, value) != value;
  execution.report_hidden(*current, address_of(ghost), value, true);
}

long long ghost_add(long long* ghost, long long amount) {
  ghost_write(ghost, *ghost + amount);
  return *ghost;
}

void watch_invariant(const void* owner, std::string_view name, Closure<bool> holds) {
  if (current) execution.invariants.add(*current, {owner, std::string(name), holds});
}

void forget_invariant(const void* owner) {
  if (current) execution.invariants.remove(*current, owner);
}

}  // namespace snag::detail
