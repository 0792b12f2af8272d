# Other people's locks, for `snag bench` to compare with. The catalogue's CMakeLists.txt includes this.

list(APPEND catalogue_sources bench/pthread_spin.cpp)

find_package(absl QUIET)
find_package(TBB 2021.5 QUIET)
if(TBB_FOUND)
  list(APPEND catalogue_sources bench/tbb_spin.cpp)
  list(APPEND catalogue_includes "$<TARGET_PROPERTY:TBB::tbb,INTERFACE_INCLUDE_DIRECTORIES>")
endif()

# No instrumented engine can see into a prebuilt library, so only the native catalogue has these.
function(add_prebuilt_lock source library)
  if(NOT TARGET ${library})
    message(STATUS "${library} was not found, so the catalogue leaves out ${source}")
  elseif(TARGET snag_catalogue.native)
    target_sources(snag_catalogue.native PRIVATE ${source})
    target_link_libraries(snag_catalogue.native PRIVATE ${library})
  endif()
endfunction()
cmake_language(DEFER CALL add_prebuilt_lock bench/abseil.cpp absl::synchronization)
cmake_language(DEFER CALL add_prebuilt_lock bench/tbb.cpp TBB::tbb)
