#pragma once

#include "harness/explain/names.hpp"

namespace snag::explain {

/// One event in a few words: "head_.load(acquire) -> node#2".
std::string step_text(const trace::Trace& trace, int index, Names& names);

/// The name of what the event accesses, allocates or frees.
std::string subject_of(const trace::Trace& trace, int index, Names& names);

}  // namespace snag::explain
