// The shared libraries that snag-cc and snag-c++ linked. They count as part of the program.
#pragma once

#include <link.h>

#include <string_view>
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

inline std::string_view file_name_in(std::string_view path) { return path.substr(path.rfind('/') + 1); }
/// Null if there is none.
ElfW(Dyn) * dynamic_entry(const link_map& library, ElfW(Sxword) tag);
/// The program and all that it needs, each after what it needs itself. Preloaded libraries are left out.
void for_each_needed_library(void (*visit)(const link_map&));

/// Keeps the dynamic linker from running their initialisers, and those of prebuilt_libraries(). Call it
/// before anything else has been initialised.
void defer_library_initialisers();
/// Runs those, each library's after those of the ones that it needs.
void run_library_initialisers(int argc, char** argv);

}  // namespace snag
