find_package(Boost 1.74 REQUIRED)
find_library(SNAG_BOOST_CONTEXT libboost_context.a REQUIRED)

snag_add_runtime(sim
  SOURCES accesses.cpp allocator.cpp atomics.cpp blind_spots.cpp claims.cpp cpu.cpp cycles.cpp executor.cpp fibers.cpp
          graph_hash.cpp image.cpp layout.cpp machine.cpp primitives.cpp process.cpp programs.cpp raw_atomics.cpp scheduler.cpp
          open_files.cpp sequential.cpp signal_masks.cpp signals.cpp spinning.cpp tracer.cpp
          memory/heap.cpp memory/model.cpp memory/shadow.cpp
          hooks/accesses.cpp hooks/allocation.cpp hooks/atomics.cpp hooks/c11_threads.cpp hooks/locks.cpp
          hooks/probes.cpp hooks/system.cpp hooks/threads.cpp hooks/buffers.cpp hooks/files.cpp hooks/thread_settings.cpp
          ../strategies/exhaustive.cpp ../strategies/guided.cpp ../strategies/pct.cpp ../strategies/periodic.cpp ../strategies/pos.cpp
          ../strategies/random.cpp ../strategies/sampler.cpp ../strategies/script.cpp ../strategies/sparse.cpp
          ../strategies/surw.cpp
          ../search/cuts.cpp ../search/exhaustion.cpp ../search/plan.cpp ../search/portfolio.cpp ../search/replay.cpp
          ../search/runner.cpp ../search/sampling.cpp ../search/shrinker.cpp ../search/simulation.cpp ../search/tally.cpp
          ../search/attempts.cpp ../search/shrink_cycle.cpp ../search/shrink_scenario.cpp ../search/shrink_schedule.cpp
  LIBRARIES snag_explain
  ARCHIVES "${SNAG_BOOST_CONTEXT}")
set_target_properties(snag_sim_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group IN ITEMS "core;*.cpp;memory/*.cpp" "hooks;hooks/*.cpp" "search;../search/*.cpp;../strategies/*.cpp")
  list(POP_FRONT group name)
  file(GLOB members ${group})
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${name})
endforeach()
target_link_libraries(snag_sim_objects PRIVATE Boost::headers)
# Suites are never position-independent, and globals at fixed addresses make the hooks shorter.
target_compile_options(snag_sim_objects PRIVATE -fno-pie -fno-plt -fcf-protection=none -fno-stack-protector)

# What must be linked with the suite's own standard library, or give way to the suite's own definitions.
add_library(snag_sim_defaults STATIC defaults/containers.cpp defaults/main.cpp defaults/new.cpp
                                     defaults/standard_library.cpp defaults/streams.cpp)
target_compile_options(snag_sim_defaults PRIVATE 
  "$<$<CXX_COMPILER_ID:GNU>:-fno-reorder-blocks-and-partition;-Wno-sized-deallocation>")
set_target_properties(snag_sim_defaults PROPERTIES
  OUTPUT_NAME snag-sim-defaults ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/snag")
add_dependencies(snag_runtime_sim snag_sim_defaults)
