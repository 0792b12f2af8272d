add_subdirectory(benchmarks)
add_subdirectory(engines)
add_subdirectory(objects)
add_subdirectory(projects)
add_subdirectory(verdicts)

set(fixtures fixtures/library.cpp fixtures/memory.cpp fixtures/primitives.cpp)
snag_add_suite(sim_fixtures SOURCES ${fixtures} fixtures/objects.cpp fixtures/litmus.cpp fixtures/shrinking.cpp
               fixtures/waiting.cpp INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES sim NO_TESTS)
set_target_properties(sim_fixtures PROPERTIES UNITY_BUILD ON)
# Its assembly would give x86's rules to the others' volatile variables.
set_source_files_properties(fixtures/litmus.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
snag_add_suite(search_fixtures SOURCES fixtures/deep_bugs.cpp fixtures/resets.cpp
               INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}" ENGINES sim NO_TESTS)
set_target_properties(search_fixtures PROPERTIES UNITY_BUILD ON)
snag_add_suite(sim_c_program SOURCES fixtures/c_program.c ENGINES sim NO_TESTS)

# The same fixtures as a user's other compilers and flags would build them.
find_program(SNAG_CLANG clang++)
if(NOT SNAG_CLANG)
  message(FATAL_ERROR "snag's tests need clang++: install it, or configure with -DSNAG_BUILD_TESTS=OFF")
endif()
set(variants)
foreach(variant IN ITEMS "gcc_O0;${CMAKE_CXX_COMPILER};-O0" "clang;${SNAG_CLANG};-O2" "clang_O0;${SNAG_CLANG};-O0")
  list(POP_FRONT variant name compiler)
  list(TRANSFORM fixtures PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" OUTPUT_VARIABLE sources)
  add_custom_command(OUTPUT sim_fixtures_${name}
    COMMAND "${CMAKE_COMMAND}" -E env "CXX=${compiler}" "$<TARGET_FILE:snag>" build ${sources} -o sim_fixtures_${name} -- ${variant}
    DEPENDS ${fixtures} fixtures/support.hpp snag snag_runtime_sim "${PROJECT_BINARY_DIR}/lib/snag/runtime-sim.o"
    VERBATIM)
  list(APPEND variants sim_fixtures_${name})
endforeach()
add_custom_target(sim_fixture_variants ALL DEPENDS ${variants})

set(sources axioms.cpp detectors_test.cpp model_test.cpp reduction_test.cpp replay_test.cpp search_test.cpp
    shrink_test.cpp)
if(SNAG_BUILD_CATALOGUE)
  list(APPEND sources catalogue_test.cpp)
endif()
snag_add_tests(suite_test SOURCES ${sources} LIBRARIES snag_campaign)
set_target_properties(suite_test PROPERTIES UNITY_BUILD ON)
set_source_files_properties(axioms.cpp PROPERTIES COMPILE_OPTIONS -O2)
target_compile_options(suite_test PRIVATE -O0)
target_compile_definitions(suite_test PRIVATE FIXTURES="$<TARGET_FILE:sim_fixtures>" C_PROGRAM="$<TARGET_FILE:sim_c_program>"
                           SEARCH_FIXTURES="$<TARGET_FILE:search_fixtures>"
                           CATALOGUE="${PROJECT_BINARY_DIR}/lib/snag/catalogue")
add_dependencies(suite_test search_fixtures sim_fixtures sim_c_program)

snag_add_tests(bench_figures_test SOURCES bench_figures_test.cpp LIBRARIES snag_bench snag_measure)

add_test(NAME layers COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/layers_test.sh")
# As `ci/demo`, a package and FetchContent do.
add_test(NAME configures_without_tests COMMAND "${CMAKE_COMMAND}" --fresh -S "${PROJECT_SOURCE_DIR}" -G "${CMAKE_GENERATOR}"
         -B "${CMAKE_CURRENT_BINARY_DIR}/without-tests" -DSNAG_BUILD_TESTS=OFF)
add_subdirectory(released)

add_test(NAME docs_examples COMMAND "${PROJECT_SOURCE_DIR}/docs/examples/examples_test.sh" "$<TARGET_FILE:snag>")
# Never built: it gives clang-tidy a command for the example.
snag_add_suite(docs_example SOURCES "${PROJECT_SOURCE_DIR}/docs/examples/queue_test.cpp" ENGINES sim NO_TESTS EXCLUDE_FROM_ALL)
