find_package(benchmark 1.7 REQUIRED)

if(TARGET snag_native_objects)
  target_sources(snag_native_objects PRIVATE measure.cpp measure_command.cpp messages.cpp)
endif()
if(TARGET snag_sim_objects)
  target_sources(snag_sim_objects PRIVATE messages.cpp model_command.cpp)
endif()

add_library(snag_bench STATIC baseline.cpp charts.cpp comparison.cpp formats.cpp machine.cpp messages.cpp page.cpp
                              simulate.cpp statistics.cpp sweep.cpp tables.cpp)
target_link_libraries(snag_bench PUBLIC snag_campaign PRIVATE snag_page benchmark::benchmark)
target_compile_options(snag_bench PRIVATE -O1)
snag_embed(snag_bench bench_css page.css)

snag_add_tests(bench_test SOURCES figures_test.cpp formats_test.cpp measure.cpp LIBRARIES snag_bench)
