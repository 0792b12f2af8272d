file(GLOB engine CONFIGURE_DEPENDS *.cpp)
file(GLOB hooks CONFIGURE_DEPENDS hooks/*.cpp)
snag_add_runtime(sim STUBS SOURCES ${engine} ${hooks} LIBRARIES snag_explore snag_sim ARCHIVES "${SNAG_BOOST_CONTEXT}")
set_target_properties(snag_sim_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${engine} PROPERTIES UNITY_GROUP engine)
set_source_files_properties(${hooks} PROPERTIES UNITY_GROUP hooks)

# What must be linked with the suite's own standard library, or give way to the suite's own definitions.
file(GLOB defaults CONFIGURE_DEPENDS defaults/*.cpp)
add_library(snag_sim_defaults STATIC ${defaults})
target_compile_options(snag_sim_defaults PRIVATE
  "$<$<CXX_COMPILER_ID:GNU>:-fno-reorder-blocks-and-partition;-Wno-sized-deallocation>")
set_source_files_properties(defaults/thread_exit.cpp PROPERTIES COMPILE_OPTIONS "-fsanitize=thread;-fno-access-control")
set_target_properties(snag_sim_defaults PROPERTIES
  OUTPUT_NAME snag-sim-defaults ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/snag")
add_dependencies(snag_runtime_sim snag_sim_defaults)
