cmake_minimum_required(VERSION 3.25)
project(snag VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Stress tests for concurrent C and C++")

option(SNAG_BUILD_TESTS "Build snag's own tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(SNAG_BUILD_CATALOGUE "Build the bundled targets" ${PROJECT_IS_TOP_LEVEL})
option(SNAG_WERROR "Treat warnings as errors" OFF)

include(harness/toolchain/cmake/Conventions.cmake)
include(harness/toolchain/cmake/BuildTree.cmake)

add_subdirectory(histories)
add_subdirectory(checkers)
add_subdirectory(harness)
if(SNAG_BUILD_CATALOGUE)
  add_subdirectory(targets)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(harness/toolchain/cmake/Install.cmake)
endif()
