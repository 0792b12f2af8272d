// Who waits for what, in words.
#pragma once

#include "harness/explain/names.hpp"

namespace snag::explain {

/// What a thread sleeps on at an event. libstdc++ sleeps on a word of its own for most atomics, and then this
/// is the atomic that the thread had just read.
std::string sleeps_on(const trace::Trace& trace, int thread, std::uintptr_t address, int event, Names& names);

struct WaitText {
  std::string what;     ///< "T1 waits for first"; empty if it is snag's own wait.
  std::string holders;  ///< ", held by T2"
  bool is_join = false;
};
WaitText wait_text(const trace::Trace& trace, const trace::Wait& wait, Names& names);

}  // namespace snag::explain
