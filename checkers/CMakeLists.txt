add_library(snag_checkers STATIC
  blocking.cpp budget.cpp check.cpp definition.cpp explain.cpp judge.cpp relax.cpp search.cpp split.cpp window.cpp
  guides/bank.cpp guides/collection.cpp guides/find_order.cpp guides/register.cpp guides/set.cpp
  monitors/bank.cpp monitors/collection.cpp monitors/conflicts.cpp monitors/copies.cpp monitors/counter.cpp
  monitors/counts.cpp monitors/distinct_writes.cpp monitors/growing_set.cpp monitors/lists.cpp monitors/lives.cpp
  monitors/monitors.cpp monitors/precedence.cpp monitors/priority_queue.cpp monitors/queue.cpp monitors/register.cpp
  monitors/set.cpp monitors/stack.cpp monitors/timeline.cpp
  specs/accounts.cpp specs/bank.cpp specs/cells.cpp specs/collection.cpp specs/counter.cpp specs/custom.cpp
  specs/lists.cpp specs/lock.cpp specs/set.cpp specs/waiting.cpp)
add_library(snag::checkers ALIAS snag_checkers)
set_target_properties(snag_checkers PROPERTIES POSITION_INDEPENDENT_CODE ON EXPORT_NAME checkers)
# Most of each file's compile time goes on the same standard headers.
set_target_properties(snag_checkers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 20)
target_compile_options(snag_checkers PRIVATE -fno-semantic-interposition)
target_include_directories(snag_checkers PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
                           PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(snag_checkers PUBLIC snag_histories Threads::Threads)

if(SNAG_BUILD_TESTS)
  add_library(snag_checkers_testing STATIC testing/oracle.cpp testing/shapes.cpp testing/workloads.cpp)
  target_include_directories(snag_checkers_testing PUBLIC "${PROJECT_SOURCE_DIR}")
  target_compile_options(snag_checkers_testing PRIVATE -O1)
  target_link_libraries(snag_checkers_testing PUBLIC snag_checkers)
  snag_add_tests(checkers_test SOURCES check_test.cpp oracle_test.cpp LIBRARIES snag_checkers_testing)
  target_compile_options(checkers_test PRIVATE -O0)

  find_package(benchmark REQUIRED)
  add_executable(check_bench check_bench.cpp)
  target_link_libraries(check_bench PRIVATE snag_checkers_testing benchmark::benchmark)
endif()

if(SNAG_BUILD_TESTS)
  # ci/fuzz links this with libFuzzer. Compiling it here keeps it in step with the libraries.
  add_library(read_fuzz OBJECT read_fuzz.cpp)
  target_include_directories(read_fuzz PRIVATE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(read_fuzz PRIVATE snag_checkers)
endif()
