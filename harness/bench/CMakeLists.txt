find_package(benchmark 1.7 REQUIRED)

if(TARGET snag_native_objects)
  target_sources(snag_native_objects PRIVATE measure.cpp measure_command.cpp messages.cpp)
endif()
if(TARGET snag_sim_objects)
  target_sources(snag_sim_objects PRIVATE messages.cpp model_command.cpp)
endif()

add_library(snag_bench STATIC baseline.cpp charts.cpp comparison.cpp formats.cpp machine.cpp messages.cpp page.cpp
                              simulate.cpp statistics.cpp sweep.cpp tables.cpp)
target_link_libraries(snag_bench PUBLIC snag_campaign PRIVATE benchmark::benchmark)
target_compile_options(snag_bench PRIVATE -O1)
file(READ page.css style)
file(CONFIGURE OUTPUT page.css.inc CONTENT "R\"css(@style@)css\"" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.css)
target_include_directories(snag_bench PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")

snag_add_tests(bench_test SOURCES figures_test.cpp formats_test.cpp measure.cpp LIBRARIES snag_bench)
