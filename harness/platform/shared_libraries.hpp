// The shared libraries that snag-cc and snag-c++ linked. They count as part of the program.
#pragma once

#include <link.h>

#include <vector>

#include "harness/core/link_record.hpp"
#include "harness/platform/address_space.hpp"

namespace snag {

inline constexpr Range libraries_range{link_record::libraries_begin, link_record::libraries_end};

struct SharedLibrary {
  const char* path = "";
  Range extent;
  Range statics;  ///< Its .data and .bss.
};

/// Those that are loaded now, at the addresses that they were linked for.
std::vector<SharedLibrary> instrumented_libraries();

/// Keeps the dynamic linker from running their initialisers. Call it before anything else has been
/// initialised.
void defer_library_initialisers();
/// Runs those, each library's after those of the ones that it needs.
void run_library_initialisers(int argc, char** argv);

}  // namespace snag
