set(catalogue_sources
    await/awaits.cpp
    barrier/barriers.cpp
    buffer/buffers.cpp
    clock/clocks.cpp
    collection/collections.cpp
    condition/conditions.cpp
    counter/counters.cpp
    lock/load_store_locks.cpp
    lock/sleeping_locks.cpp
    lock/spin_locks.cpp
    lock/try_locks.cpp
    message/networks.cpp
    message/windows.cpp
    problem/exercises.cpp
    problem/philosophers.cpp
    problem/sieves.cpp
    queue/queues.cpp
    rwlock/rwlocks.cpp
    semaphore/semaphores.cpp
    stack/stacks.cpp
    wild/std_semaphore.cpp)
set(catalogue_includes)
set(catalogue_definitions)
set(catalogue_libraries)

# Other people's code is tested where its package is installed.
macro(add_wild_target name header)
  find_path(SNAG_${name}_INCLUDE_DIR ${header})
  if(SNAG_${name}_INCLUDE_DIR)
    list(APPEND catalogue_sources wild/${name}.cpp)
    list(APPEND catalogue_includes "${SNAG_${name}_INCLUDE_DIR}")
  else()
    message(STATUS "${header} was not found, so the catalogue leaves out wild/${name}.cpp")
  endif()
endmacro()
add_wild_target(atomic_queue atomic_queue/atomic_queue.h)
add_wild_target(boost_lockfree boost/lockfree/queue.hpp)
add_wild_target(concurrentqueue concurrentqueue/concurrentqueue.h)
add_wild_target(libcuckoo libcuckoo/cuckoohash_map.hh)
add_wild_target(readerwriterqueue readerwriterqueue/readerwriterqueue.h)
add_wild_target(xenium_deque xenium/chase_work_stealing_deque.hpp)

# These need a library. Relacy's catalogue is linked from the simulator's objects.
function(link_machine_code_target source library)
  foreach(suite snag_catalogue snag_catalogue.tsan snag_catalogue.native)
    if(TARGET ${suite})
      target_sources(${suite} PRIVATE ${source})
      target_link_libraries(${suite} PRIVATE ${library})
    endif()
  endforeach()
  if(TARGET snag_catalogue.relacy)
    target_link_libraries(snag_catalogue.relacy PRIVATE ${library})
  endif()
endfunction()
macro(add_machine_code_target source library)
  if(TARGET ${library})
    cmake_language(DEFER CALL link_machine_code_target ${source} ${library})
  else()
    message(STATUS "${library} was not found, so the catalogue leaves out ${source}")
  endif()
endmacro()
find_package(absl QUIET)
find_package(TBB 2021.5 QUIET)
find_path(SNAG_ck_INCLUDE_DIR ck_ring.h)
if(SNAG_ck_INCLUDE_DIR)
  add_library(concurrency_kit INTERFACE)
  target_include_directories(concurrency_kit SYSTEM INTERFACE "${SNAG_ck_INCLUDE_DIR}")
endif()
add_machine_code_target(wild/abseil.cpp absl::synchronization)
add_machine_code_target(wild/concurrency_kit.cpp concurrency_kit)
add_machine_code_target(wild/concurrency_kit_calls.c concurrency_kit)
add_machine_code_target(wild/tbb_queue.cpp TBB::tbb)

# These libraries have no version macros, so a bug is expected where the header has the line at fault.
macro(define_if_header_has name header pattern definition)
  if(SNAG_${name}_INCLUDE_DIR AND EXISTS "${SNAG_${name}_INCLUDE_DIR}/${header}")
    file(STRINGS "${SNAG_${name}_INCLUDE_DIR}/${header}" lines_at_fault REGEX "${pattern}")
    if(lines_at_fault)
      list(APPEND catalogue_definitions ${definition})
    endif()
  endif()
endmacro()
define_if_header_has(atomic_queue atomic_queue/atomic_queue.h "exchange[(]NIL, R[)]" ATOMIC_QUEUE_POP_DOES_NOT_ACQUIRE)
define_if_header_has(libcuckoo libcuckoo/cuckoohash_map.hh "return all_locks_[.]back[(][)]" LIBCUCKOO_READS_ITS_LIST_UNLOCKED)
find_path(SNAG_tbb_INCLUDE_DIR oneapi/tbb/concurrent_queue.h)
define_if_header_has(tbb oneapi/tbb/concurrent_queue.h " k = .*head_counter[.]load[(]std::memory_order_relaxed" TBB_POP_READS_ITS_HEAD_RELAXED)
define_if_header_has(xenium_deque xenium/detail/growing_circular_array.hpp "i % new_mod_mask" XENIUM_GROW_TAKES_A_REMAINDER)

# It may append to the four lists above. Its paths are relative to this folder.
include(bench/CMakeLists.txt OPTIONAL)

snag_add_suite(snag_catalogue NO_TESTS
  OUTPUT "${PROJECT_BINARY_DIR}/lib/snag/catalogue"
  SOURCES ${catalogue_sources}
  INCLUDE_DIRECTORIES ${catalogue_includes}
  DEFINITIONS ${catalogue_definitions}
  LIBRARIES ${catalogue_libraries})

if(SNAG_BUILD_TESTS AND TARGET snag_catalogue)
  add_test(NAME catalogue COMMAND snag::snag run --seed 1 --out "${CMAKE_CURRENT_BINARY_DIR}/snag-out")
  set_tests_properties(catalogue PROPERTIES TIMEOUT 600 PROCESSORS 2)
endif()
