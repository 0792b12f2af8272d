// The suite as it lies in memory: whose code is where, and which data an execution must find afresh.
#pragma once

#include <string>
#include <vector>

#include "harness/platform/address_space.hpp"
#include "harness/platform/prebuilt_libraries.hpp"
#include "harness/platform/shared_libraries.hpp"

// The runtime's sections are absent from a program that links these classes by themselves, as a test does.
extern "C" {
extern char __executable_start[], __data_start[], _end[];
[[gnu::weak]] extern char __start_snag_text[], __stop_snag_text[];
[[gnu::weak]] extern char __start_snag_data[], __stop_snag_data[], __start_snag_bss[], __stop_snag_bss[];
}

namespace snag {

inline bool is_runtime_code(Address pc) {
  return Range{address_of(__start_snag_text), address_of(__stop_snag_text)}.contains(pc);
}
inline bool is_in_program(Address address) {
  return Range{address_of(__executable_start), address_of(_end)}.contains(address) ||
         libraries_range.contains(address);
}

inline bool is_runtime_data(Address address) {
  return Range{address_of(__start_snag_data), address_of(__stop_snag_data)}.contains(address) ||
         Range{address_of(__start_snag_bss), address_of(__stop_snag_bss)}.contains(address);
}

/// Memory that starts afresh in each execution. But for a prebuilt library's, it is at the same address in
/// every process.
inline bool is_targets_memory(Address address) {
  return Range{heap_range.begin, stacks_range.end}.contains(address) ||
         (is_in_program(address) && !is_runtime_data(address)) || prebuilt_library_at(address) != nullptr;
}

/// The .data and .bss of the program and its instrumented libraries, less the runtime's.
std::vector<Range> static_storage();
/// The executable's thread-locals, for the calling thread.
Range thread_local_storage();

struct Image {
  /// `statics` are the ranges that each execution finds afresh.
  explicit Image(std::vector<Range> statics);

  std::vector<Range> statics;
  Range standard_library;              ///< The shared libstdc++, which allocates on the target's behalf.
  std::vector<Range> library_statics;  ///< Its .data and .bss.
  Range c_library;
  std::vector<SharedLibrary> libraries = instrumented_libraries();
  /// The user's other shared libraries, less prebuilt_libraries(). Nothing that they do is seen.
  struct UnseenLibrary {
    std::string path;
    Range code;
  };
  std::vector<UnseenLibrary> unseen_libraries;
  std::vector<Range> streams;  ///< std::cout and its kin, which the standard lets threads share.

  Address real_thread_pointer = 0;
  std::size_t thread_local_size = 0;
  std::size_t thread_local_alignment = 64;
  std::vector<std::ptrdiff_t> module_offsets;  ///< From the thread pointer, by TLS module; 0 if not static.
};

/// The suite's static initialisers, which the runtime's entry point runs in place of the C library.
void run_initialisers(int argc, char** argv);

}  // namespace snag
