# Each folder is a layer, which may use only those before it: see docs/architecture.md. ci/layers checks that.

add_library(snag_api INTERFACE)
target_include_directories(snag_api INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")

foreach(layer core platform scenario sim explore explain worker engines present toolchain driver)
  add_subdirectory(${layer})
endforeach()
if(SNAG_BUILD_TESTS)
  add_subdirectory(tests)
endif()
