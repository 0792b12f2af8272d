// The accesses at fault, as a sentence tells of them.
#pragma once

#include "harness/explain/names.hpp"

namespace snag::explain {

enum class Tense { past, present };

/// "T1 writes node#2.value".
std::string deed(const trace::Trace& trace, int index, Tense tense, Names& names);

/// The sentence for a race, a use after free or a double free; empty for any other failure. The trace must
/// have the failing event.
std::string conflict_sentence(const trace::Trace& trace, Names& names);

/// Whether the earlier of the two events is a thread's going to sleep, which it has not come back from.
bool is_still_waiting(const trace::Trace& trace);

}  // namespace snag::explain
