// Whose a file is, going by its path.
#pragma once

#include <algorithm>
#include <string_view>

namespace snag {

/// One that the distribution installed. /usr/local and /usr/src hold users' own.
inline bool is_system_library(std::string_view path) {
  return path.starts_with("/usr/lib") || path.starts_with("/lib");
}

/// A library, source or header of GoogleTest, Catch2 or doctest.
inline bool is_test_framework(std::string_view path) {
  const std::string_view name = path.substr(path.rfind('/') + 1);
  constexpr std::string_view folders[] = {"include/gtest/",     "include/gmock/",   "googletest/src/",
                                          "googlemock/src/",    "catch2/catch_",    "catch2/internal/",
                                          "catch2/reporters/",  "catch2/matchers/", "catch2/generators/",
                                          "catch2/interfaces/", "doctest/parts/"};
  constexpr std::string_view beginnings[] = {"libgtest",   "libgmock",           "libCatch2",
                                             "libdoctest", "catch_amalgamated.", "gtest-all.",
                                             "gmock-all.", "gmock-gtest-all."};
  return name == "doctest.h" || name == "catch.hpp" || name == "gtest.h" ||
         std::ranges::any_of(
             folders, [&](std::string_view folder) { return path.find(folder) != std::string_view::npos; }) ||
         std::ranges::any_of(beginnings,
                             [&](std::string_view beginning) { return name.starts_with(beginning); });
}

}  // namespace snag
