# Other people's locks, for `snag bench` to compare with. The catalogue's CMakeLists.txt includes this.

list(APPEND catalogue_sources bench/pthread_spin.cpp)

if(TBB_FOUND)
  list(APPEND catalogue_sources bench/tbb_spin.cpp)
  list(APPEND catalogue_includes "$<TARGET_PROPERTY:TBB::tbb,INTERFACE_INCLUDE_DIRECTORIES>")
endif()

add_machine_code_target(bench/abseil.cpp absl::synchronization)
add_machine_code_target(bench/tbb.cpp TBB::tbb)
