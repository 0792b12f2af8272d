include(Runtime.cmake)
add_subdirectory(sim)

# The tsan, relacy and native engines each run executions in a supervised child process (common/), and the
# two that use real threads share more (threads/).

add_library(snag_supervised OBJECT
  common/crash_analysis.cpp common/shared_record.cpp common/child.cpp common/probes.cpp common/recipe.cpp common/runner.cpp
  common/scenarios.cpp common/session.cpp common/stacks.cpp common/supervise.cpp common/trials.cpp
  common/watchdog.cpp)
target_link_libraries(snag_supervised PUBLIC snag_worker snag_explain)

add_library(snag_real_threads OBJECT
  threads/creation.cpp threads/delays.cpp threads/executor.cpp threads/preemption.cpp threads/team.cpp)
target_link_libraries(snag_real_threads PUBLIC snag_worker)

set_target_properties(snag_supervised snag_real_threads PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

snag_add_runtime(native SOURCES native/measure_command.cpp native/native.cpp PARTS snag_supervised snag_real_threads
                 LIBRARIES snag_measure)
snag_add_runtime(tsan SOURCES tsan/delays.cpp tsan/tsan.cpp PARTS snag_supervised snag_real_threads)

set_target_properties(snag_tsan_objects PROPERTIES UNITY_BUILD ON)

find_path(SNAG_RELACY_INCLUDE relacy/context.hpp)
if(SNAG_RELACY_INCLUDE AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set(bridge relacy/atomics.cpp relacy/conflicts.cpp relacy/execution.cpp relacy/executor.cpp relacy/layout.cpp
             relacy/plain.cpp relacy/heap.cpp)
  set(hooks relacy/lock_hooks.cpp relacy/memory_hooks.cpp relacy/thread_hooks.cpp relacy/wait_hooks.cpp)
  snag_add_runtime(relacy STUBS PARTS snag_supervised SOURCES
    ${bridge} ${hooks} relacy/machine.cpp)
  set_target_properties(snag_relacy_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${bridge} PROPERTIES UNITY_GROUP bridge)
  set_source_files_properties(${hooks} PROPERTIES UNITY_GROUP hooks)
  target_include_directories(snag_relacy_objects SYSTEM PRIVATE "${SNAG_RELACY_INCLUDE}")
  # Relacy switches fibers by longjmp, which a fortified one takes for a smashed stack.
  target_compile_options(snag_relacy_objects PRIVATE -U_FORTIFY_SOURCE)
else()
  message(STATUS "The relacy engine is not built: it needs x86-64 and the package relacy-dev")
endif()
