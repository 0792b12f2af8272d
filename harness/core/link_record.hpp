// What snag-cc and snag-c++ leave in a program that they link, for its runtime to read.
#pragma once

#include <cstdint>
#include <string_view>

namespace snag::link_record {

/// A section that is not loaded, and so does not affect the fingerprint. It holds strings, each ended by a
/// zero: the engine, the path of `snag`, and then a symbol and a description for each part that was not
/// instrumented.
inline constexpr std::string_view section = ".snag.link";
inline constexpr std::string_view engine_mark = "snag-engine=";

/// Instrumented shared libraries are linked at fixed addresses in this range, so that seeds replay. The low
/// 32 bits of those addresses lie above any program's code, and so identify a site.
inline constexpr std::uint64_t libraries_begin = 0x2000'0000'0000, libraries_end = 0x3000'0000'0000;
inline constexpr std::uint32_t lowest_library_site = 0x2000'0000;

}  // namespace snag::link_record
