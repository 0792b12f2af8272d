#pragma once

#include "harness/explain/names.hpp"

namespace snag::explain {

/// One event in a few words: "head_.load(acquire) -> node#2".
std::string step_text(const trace::Trace& trace, int index, Names& names);

/// The name of what the event accesses, allocates or frees.
std::string subject_of(const trace::Trace& trace, int index, Names& names);

/// What to call the event in a sentence: "store", "fetch_add", "unlock".
std::string noun_of(const trace::Event& event);
std::string order_of(const trace::Event& event);
/// " at queue.hpp:31", or nothing if the stack has no frame of the user's.
std::string at_place(const trace::Stack& stack);

}  // namespace snag::explain
