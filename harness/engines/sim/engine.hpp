// The one simulator in a suite. The hooks have no argument to find it by, so it is a global.
#pragma once

#include "harness/scenario/target.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

extern "C" HookState snag_hook_state;
/// Built only if the program is to be simulated, since it takes much of the address space.
union MachineStorage {
  constexpr MachineStorage() : unbuilt() {}
  ~MachineStorage() {}
  char unbuilt;
  Machine built;
};
extern MachineStorage machine_storage;
inline constexpr Machine& machine = machine_storage.built;
inline constexpr Thread*& current = snag_hook_state.current;
/// The running execution, or else the last.
inline constexpr Execution& execution = machine.execution;

/// A prebuilt library tried to start a thread outside any execution.
inline bool has_real_threads = false;

/// For a Command: runs a scenario of the target once, under sequentially consistent memory and a uniformly
/// random schedule. A thread that spins is parked until some store changes memory. Returns why the execution
/// did not finish, or an empty string.
std::string observe(const Target& target, const Scenario& scenario, std::uint64_t seed, Observer& observer);

}  // namespace snag::sim
