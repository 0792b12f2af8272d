find_package(benchmark 1.7 REQUIRED)

snag_add_library(snag_bench EXCEPT fixture.cpp USES snag_campaign)
target_link_libraries(snag_bench PRIVATE benchmark::benchmark)
target_compile_options(snag_bench PRIVATE -O0)
snag_embed(snag_bench bench_css page.css)

snag_add_tests(bench_test SOURCES formats_test.cpp LIBRARIES snag_bench)
if(SNAG_BUILD_TESTS)
  target_compile_options(bench_test PRIVATE -O0)
  set_target_properties(bench_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(SNAG_BUILD_CATALOGUE)
    snag_add_suite(bench_fixture NO_TESTS SOURCES fixture.cpp ENGINES native)
    target_sources(bench_test PRIVATE program_test.cpp)
    target_compile_definitions(bench_test PRIVATE SNAG_PROGRAM="$<TARGET_FILE:snag>"
      FIXTURE_SUITE="$<TARGET_FILE:bench_fixture>" CATALOGUE="$<TARGET_FILE:snag_catalogue>")
    add_dependencies(bench_test snag bench_fixture bench_fixture.native snag_catalogue)
  endif()
endif()
