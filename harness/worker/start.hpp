// What a program that holds a runtime does when it is started: work for snag, hand itself to snag, or run
// alone.
#pragma once

#include <string>

#include "harness/core/options.hpp"

namespace snag {

/// Each runtime defines it.
Engine linked_engine();

/// Whether it is to behave as the ordinary program. It is settled before any initialiser runs.
bool is_running_alone();

/// The words that follow the program's name.
Words own_arguments();

/// For a program that the wrappers linked: what in it was not instrumented, and how to mend that. Else empty.
std::string missing_instrumentation();

}  // namespace snag
