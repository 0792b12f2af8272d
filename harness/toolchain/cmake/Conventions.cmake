# How snag's own code is built. All of it is scoped to snag's folders, so a consumer inherits nothing.

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

# The runtime is optimised even in a consumer's Debug build. A seed's build fingerprint must not
# depend on the folder, hence the prefix map.
add_compile_options(-O2 -Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${SNAG_WERROR}>:-Werror>
                    "-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=")

find_package(Threads REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(fmt 9 REQUIRED)

add_library(snag_format STATIC "${CMAKE_CURRENT_LIST_DIR}/format.cpp")
target_include_directories(snag_format SYSTEM PUBLIC "$<TARGET_PROPERTY:fmt::fmt-header-only,INTERFACE_INCLUDE_DIRECTORIES>")

if(SNAG_BUILD_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
endif()

include("${CMAKE_CURRENT_LIST_DIR}/Embed.cmake")

# snag_add_library(name USES library... [FOLDERS folder...] [EXCEPT file...]): a static library of the sources in
# this folder, and in those named, other than tests. They are compiled as one unit.
function(snag_add_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;FOLDERS;EXCEPT")
  list(TRANSFORM arg_FOLDERS APPEND "/*.cpp")
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp ${arg_FOLDERS})
  list(FILTER sources EXCLUDE REGEX "_test\\.cpp$")
  list(REMOVE_ITEM sources "" ${arg_EXCEPT})
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${arg_USES})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# snag_add_tests(name SOURCES ... LIBRARIES ...): one GoogleTest program, its cases known to CTest.
function(snag_add_tests name)
  if(NOT SNAG_BUILD_TESTS)
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_compile_options(${name} PRIVATE -O1)
  # First, or GoogleTest takes std::string's members from any object of ours, with all that that one needs.
  target_link_libraries(${name} PRIVATE stdc++ ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endfunction()
