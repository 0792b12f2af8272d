# Built by ci/benchmark, not by default.
find_package(benchmark QUIET)
find_path(SNAG_RELACY_INCLUDE_DIR relacy/relacy.hpp)
if(NOT SNAG_BUILD_TESTS OR NOT SNAG_BUILD_CATALOGUE OR NOT benchmark_FOUND OR NOT SNAG_RELACY_INCLUDE_DIR)
  return()
endif()

set(suite ENGINES sim NO_TESTS EXCLUDE_FROM_ALL)
snag_add_suite(search_workloads SOURCES workloads.cpp ${suite})
snag_add_suite(search_workloads_recording SOURCES workloads.cpp DEFINITIONS RECORDS_HISTORIES ${suite})
snag_add_suite(bulk_lean SOURCES bulk.cpp DEFINITIONS STATIC_BYTES=1 HEAP_BYTES=1 TABLE_ENTRIES=1 ${suite})
snag_add_suite(bulk_statics SOURCES bulk.cpp DEFINITIONS STATIC_BYTES=16000000 HEAP_BYTES=1 TABLE_ENTRIES=1 ${suite})
snag_add_suite(bulk_heap SOURCES bulk.cpp DEFINITIONS STATIC_BYTES=1 HEAP_BYTES=16000000 TABLE_ENTRIES=1 ${suite})
snag_add_suite(bulk_table SOURCES bulk.cpp DEFINITIONS STATIC_BYTES=1 HEAP_BYTES=1 TABLE_ENTRIES=10000 ${suite})
snag_add_suite(bulk_case SOURCES bulk.cpp DEFINITIONS STATIC_BYTES=1 HEAP_BYTES=1 TABLE_ENTRIES=1 AS_A_CASE
               LIBRARIES GTest::gtest_main ${suite})
snag_add_suite(long_run SOURCES long_run.cpp ${suite})
add_executable(long_run_tsan EXCLUDE_FROM_ALL long_run.cpp)
target_compile_options(long_run_tsan PRIVATE -fsanitize=thread)
target_link_options(long_run_tsan PRIVATE -fsanitize=thread)

foreach(peer relacy_peer relacy_peer_recording)
  add_executable(${peer} EXCLUDE_FROM_ALL relacy_peer.cpp)
  target_include_directories(${peer} SYSTEM PRIVATE "${SNAG_RELACY_INCLUDE_DIR}")
  # Relacy switches fibers by longjmp, which the fortified one refuses.
  target_compile_options(${peer} PRIVATE -U_FORTIFY_SOURCE)
  set_target_properties(${peer} PROPERTIES CXX_STANDARD 17)
endforeach()
target_compile_definitions(relacy_peer_recording PRIVATE RECORDS_HISTORIES)

add_executable(search_benchmark EXCLUDE_FROM_ALL programs_benchmark.cpp search_benchmark.cpp shrink_benchmark.cpp)
set_target_properties(search_benchmark PROPERTIES UNITY_BUILD ON)
target_link_libraries(search_benchmark PRIVATE snag_campaign benchmark::benchmark)
target_compile_options(search_benchmark PRIVATE -O0)
target_compile_definitions(search_benchmark PRIVATE BUILT="${CMAKE_CURRENT_BINARY_DIR}"
  CATALOGUE="${PROJECT_BINARY_DIR}/lib/snag/catalogue")
add_dependencies(search_benchmark search_workloads search_workloads_recording relacy_peer relacy_peer_recording
                 bulk_lean bulk_statics bulk_heap bulk_table bulk_case long_run long_run_tsan)
