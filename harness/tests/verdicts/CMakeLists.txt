snag_add_tests(verdicts_test SOURCES verdicts_test.cpp LIBRARIES snag_campaign)
target_compile_options(verdicts_test PRIVATE -O0)
target_compile_definitions(verdicts_test PRIVATE SNAG_PROGRAM="$<TARGET_FILE:snag>" FAKE_SUITE="$<TARGET_FILE:fake_suite>"
  BUILT="${CMAKE_CURRENT_BINARY_DIR}" ROOT="${PROJECT_SOURCE_DIR}")

snag_add_suite(verdict_twins SOURCES progress.cpp schedules.cpp OPTIONS -O1
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES sim NO_TESTS)
set_target_properties(verdict_twins PROPERTIES UNITY_BUILD ON)
snag_add_suite(lifetimes SOURCES lifetimes.cpp OPTIONS -O1
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES relacy NO_TESTS)
snag_add_suite(posix_programs SOURCES posix_programs.cpp OPTIONS -O0
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES relacy native NO_TESTS)
snag_add_suite(system_twins SOURCES descriptors.cpp interruptions.cpp OPTIONS -O1
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES sim NO_TESTS)
snag_add_suite(kernel_programs SOURCES kernel_programs.cpp OPTIONS -O0
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES native NO_TESTS)
find_package(absl REQUIRED)
snag_add_suite(prebuilt_twins SOURCES prebuilt.cpp OPTIONS -O1 INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}"
               LIBRARIES absl::synchronization glog tbb tbbmalloc urcu-memb ENGINES sim NO_TESTS)
# The tests build these themselves. Here they give clang-tidy a command.
snag_add_suite(access_forms SOURCES access_forms.cpp assembly.cpp
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES sim NO_TESTS EXCLUDE_FROM_ALL)
add_dependencies(verdicts_test snag snag-cc snag_runtime_sim snag_runtime_tsan snag_runtime_native verdict_twins
                 lifetimes lifetimes.relacy posix_programs posix_programs.relacy posix_programs.native
                 system_twins kernel_programs kernel_programs.native prebuilt_twins)
