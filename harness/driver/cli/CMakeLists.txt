find_package(CLI11 2.1 REQUIRED)
find_package(ZLIB REQUIRED)

snag_add_library(snag_cli EXCEPT main.cpp USES snag_bench snag_orders)
target_link_libraries(snag_cli PRIVATE ZLIB::ZLIB ${CMAKE_DL_LIBS})
snag_embed(snag_cli value_header "${PROJECT_SOURCE_DIR}/histories/include/snag/value.hpp")
snag_embed(snag_cli history_header "${PROJECT_SOURCE_DIR}/histories/include/snag/history.hpp")
snag_embed(snag_cli spec_header "${PROJECT_SOURCE_DIR}/checkers/include/snag/spec.hpp")
target_compile_options(snag_cli PRIVATE -Og)
# Its names would clash with the rest.
set_source_files_properties(bench.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(snag main.cpp)
add_executable(snag::snag ALIAS snag)
target_link_libraries(snag PRIVATE snag_cli CLI11::CLI11)
# `snag check --spec FILE.cpp` loads a library that calls these.
target_link_options(snag PRIVATE "LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/check_spec.exports")
target_compile_definitions(snag PRIVATE SNAG_VERSION="${PROJECT_VERSION}")
# The linker keeps the first copy of each inline function, so -O0 here would slow std::string everywhere.
target_compile_options(snag PRIVATE -Og)
# The generator expression keeps a multi-configuration build from adding a folder.
set_target_properties(snag PROPERTIES RUNTIME_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/bin>")

snag_add_tests(cli_test SOURCES check_test.cpp nightly_test.cpp program_test.cpp proofs_test.cpp
               real_suite_test.cpp LIBRARIES snag_cli nlohmann_json::nlohmann_json)
if(SNAG_BUILD_TESTS)
  target_compile_options(cli_test PRIVATE -O0)
  target_compile_definitions(cli_test PRIVATE SNAG_PROGRAM="$<TARGET_FILE:snag>" FAKE_SUITE="$<TARGET_FILE:fake_suite>"
                             NIGHTLY_SCRIPT="${PROJECT_SOURCE_DIR}/ci/nightly")
  add_dependencies(cli_test snag fake_suite snag_runtime_native snag_runtime_sim snag_runtime_tsan)
  set_target_properties(cli_test PROPERTIES UNITY_BUILD ON)
endif()
# `snag build` has it assemble.
add_dependencies(snag snag-cc)
