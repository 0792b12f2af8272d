# Lays the build tree out like an installation: `snag` finds include/ and lib/snag/ beside its own bin/.
set(SNAG_LIBRARY_DIR "${PROJECT_BINARY_DIR}/lib/snag")
set_property(GLOBAL PROPERTY SNAG_LIBRARY_DIR "${SNAG_LIBRARY_DIR}")
set_property(GLOBAL PROPERTY SNAG_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/harness/include")

file(CREATE_LINK "${PROJECT_SOURCE_DIR}/harness/include" "${PROJECT_BINARY_DIR}/include" SYMBOLIC)
file(GLOB snag_flag_files CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/harness/toolchain/flags/*")
foreach(file IN LISTS snag_flag_files)
  cmake_path(GET file FILENAME name)
  configure_file("${file}" "${SNAG_LIBRARY_DIR}/${name}" COPYONLY)
endforeach()

include("${CMAKE_CURRENT_LIST_DIR}/SnagSuite.cmake")
