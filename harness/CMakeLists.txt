add_library(snag_api INTERFACE)
target_include_directories(snag_api INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")

# What the harness's own libraries have in common.
add_library(snag_internal INTERFACE)
target_include_directories(snag_internal INTERFACE "${PROJECT_SOURCE_DIR}")
target_link_libraries(snag_internal INTERFACE snag_api snag_format)

add_library(snag_model STATIC model/json.cpp)
target_link_libraries(snag_model PUBLIC snag_internal PRIVATE nlohmann_json::nlohmann_json)

foreach(part page explain report runtime sim engines campaign bench cli tests benchmarks)
  if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt")
    add_subdirectory(${part})
  endif()
endforeach()
