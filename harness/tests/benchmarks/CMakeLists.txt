# Built by ci/benchmark, not by default.
find_package(benchmark QUIET)
find_path(SNAG_RELACY_INCLUDE_DIR relacy/relacy.hpp)
if(NOT SNAG_BUILD_TESTS OR NOT SNAG_BUILD_CATALOGUE OR NOT benchmark_FOUND OR NOT SNAG_RELACY_INCLUDE_DIR)
  return()
endif()

snag_add_suite(search_workloads SOURCES workloads.cpp ENGINES sim NO_TESTS EXCLUDE_FROM_ALL)

add_executable(relacy_peer EXCLUDE_FROM_ALL relacy_peer.cpp)
target_include_directories(relacy_peer SYSTEM PRIVATE "${SNAG_RELACY_INCLUDE_DIR}")
# Relacy switches fibers by longjmp, which the fortified one refuses.
target_compile_options(relacy_peer PRIVATE -U_FORTIFY_SOURCE)
set_target_properties(relacy_peer PROPERTIES CXX_STANDARD 17)

add_executable(search_benchmark EXCLUDE_FROM_ALL search_benchmark.cpp shrink_benchmark.cpp)
set_target_properties(search_benchmark PROPERTIES UNITY_BUILD ON)
target_link_libraries(search_benchmark PRIVATE snag_campaign benchmark::benchmark)
target_compile_options(search_benchmark PRIVATE -O0)
target_compile_definitions(search_benchmark PRIVATE WORKLOADS="$<TARGET_FILE:search_workloads>"
  RELACY_PEER="$<TARGET_FILE:relacy_peer>" CATALOGUE="${PROJECT_BINARY_DIR}/lib/snag/catalogue")
add_dependencies(search_benchmark search_workloads relacy_peer)
