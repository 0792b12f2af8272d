// The set-up: what a program does before its first thread or its first snag::choose.
//
// Under Settings::quiet_set_up the strategy has no say in it, so it is the same in every execution. A long
// one is then an Execution of its own, and the rest begins afresh from the memory that it leaves. So it makes
// no difference whether that memory was just built, or is restored from a checkpoint. It is restored, unless
// the set-up may have touched something that no checkpoint holds, or an observer wants to see it.
#pragma once

#include <cstdint>

#include "harness/sim/memory/heap.hpp"

namespace snag::sim {

class Execution;

struct SetUp {
  bool is_apart = false;  ///< It was an Execution of its own.
  std::uint64_t steps = 0;
  std::uint64_t cost = 0;  ///< In steps, with the filling of its heap.
};

/// For an execution whose set-up is ending. The answer does not depend on the settings that vary.
SetUp measure_set_up(Execution& execution);
/// Whether copying the heap that it left is no dearer than building that again. A large block that is hardly
/// touched costs almost nothing to make.
bool is_worth_keeping(const Heap::Layout& before, const Heap::Layout& after);

}  // namespace snag::sim
