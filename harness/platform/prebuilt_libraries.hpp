// The shared libraries that a program needs and that snag's wrappers did not build, such as Debian's. The
// simulator follows their code, and resets their data. The language's own libraries are not among them.
#pragma once

#include <link.h>

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "harness/platform/address_space.hpp"

namespace snag {

struct PrebuiltLibrary {
  const link_map* map = nullptr;
  Range extent, code;
  Range statics;             ///< Its .data and .bss.
  Address unwind_table = 0;  ///< Its .eh_frame_hdr.
  /// Its address varies, so its code is given sites from this one on, in the order of loading.
  std::uint32_t first_site = 0;

  [[nodiscard]] std::string_view name() const;
  [[nodiscard]] std::vector<Range> functions() const;
};

/// They lie between a program's own and those of its instrumented libraries.
inline constexpr Range prebuilt_sites{0x1000'0000, 0x2000'0000};

/// Call it once, before any library's initialisers have run. Until then there are none.
void find_prebuilt_libraries();
std::span<const PrebuiltLibrary> prebuilt_libraries();
/// Null if the address is in none.
const PrebuiltLibrary* prebuilt_library_at(Address address);

/// The C and C++ libraries, and those that snag's runtime uses.
bool is_runtimes_library(std::string_view path);

}  // namespace snag
