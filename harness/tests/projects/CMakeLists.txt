snag_add_tests(projects_test SOURCES files_test.cpp frameworks_test.cpp programs_test.cpp wrappers_test.cpp
               LIBRARIES snag_campaign)
set_target_properties(projects_test PROPERTIES UNITY_BUILD ON)
target_compile_options(projects_test PRIVATE -O0)
target_compile_definitions(projects_test PRIVATE SNAG_PROGRAM="$<TARGET_FILE:snag>" FAKE_SUITE="$<TARGET_FILE:fake_suite>"
  BUILT="${CMAKE_CURRENT_BINARY_DIR}")
add_dependencies(projects_test snag snag-cc snag-c++ snag_runtime_sim snag_runtime_tsan snag_runtime_native)

snag_add_suite(googletest_cases SOURCES googletest_cases.cpp LIBRARIES GTest::gmock GTest::gtest_main OPTIONS -O0 ENGINES native NO_TESTS)
snag_add_suite(doctest_cases SOURCES doctest_cases.cpp OPTIONS -O0 ENGINES sim NO_TESTS)
# Debian's prebuilt main().
find_library(SNAG_CATCH2_MAIN Catch2WithMain REQUIRED)
snag_add_suite(catch2_cases SOURCES catch2_cases.cpp LIBRARIES "${SNAG_CATCH2_MAIN}" OPTIONS -O0 ENGINES sim NO_TESTS)
snag_add_suite(timed_programs SOURCES timed_programs.cpp ENGINES sim NO_TESTS)
snag_add_suite(file_programs SOURCES file_programs.cpp OPTIONS -O0 ENGINES sim NO_TESTS)
