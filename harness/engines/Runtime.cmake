# snag_add_runtime(ENGINE [STUBS] SOURCES ... [PARTS object-libraries...] [LIBRARIES static-libraries...]
# [ARCHIVES files...]) makes the
# target snag_runtime_ENGINE, which builds lib/snag/runtime-ENGINE.o. The object library snag_ENGINE_objects
# takes further sources and flags. Symbols named in toolchain/flags/ENGINE.wraps (as --wrap=NAME) are wrapped for
# the suite's own code only.

execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libstdc++.a
                OUTPUT_VARIABLE standard_library OUTPUT_STRIP_TRAILING_WHITESPACE)
set_property(GLOBAL PROPERTY SNAG_STANDARD_LIBRARY "${standard_library}")

add_library(snag_no_main STATIC common/no_main.cpp)
set_target_properties(snag_no_main PROPERTIES OUTPUT_NAME snag-no-main ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/snag")
add_library(snag_stub_support OBJECT common/real_atomics.cpp common/added_hooks.cpp)
target_link_libraries(snag_stub_support PRIVATE snag_platform)
add_library(snag_annotations OBJECT common/annotations.cpp)
target_link_libraries(snag_annotations PRIVATE snag_platform)

function(snag_add_runtime engine)
  cmake_parse_arguments(PARSE_ARGV 1 arg "STUBS" "" "SOURCES;PARTS;LIBRARIES;ARCHIVES")
  set(here "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  set(objects snag_${engine}_objects)
  add_library(${objects} OBJECT ${arg_SOURCES})
  target_link_libraries(${objects} PUBLIC snag_worker snag_explain ${arg_LIBRARIES})

  set(libraries ${arg_LIBRARIES} snag_explain snag_platform snag_core snag_checkers snag_histories snag_format)
  list(TRANSFORM libraries REPLACE "^(.+)$" "$<TARGET_FILE:\\1>" OUTPUT_VARIABLE archives)
  get_property(standard_library GLOBAL PROPERTY SNAG_STANDARD_LIBRARY)
  list(APPEND archives ${arg_ARCHIVES} "${standard_library}")
  set(parts ${objects} ${arg_PARTS})
  if(arg_STUBS)
    list(APPEND parts snag_stub_support)
  endif()
  if(NOT engine STREQUAL "tsan")
    list(APPEND parts snag_annotations)
  endif()
  list(TRANSFORM parts REPLACE "^(.+)$" "$<TARGET_OBJECTS:\\1>" OUTPUT_VARIABLE inputs)
  # These hold the public API, which only a suite calls.
  list(APPEND parts snag_scenario snag_worker)
  list(APPEND inputs $<TARGET_OBJECTS:snag_scenario> $<TARGET_OBJECTS:snag_worker>)
  set(output "${PROJECT_BINARY_DIR}/lib/snag/runtime-${engine}.o")
  file(GLOB wraps "${here}/../toolchain/flags/${engine}.wraps")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/lib/snag")
  add_custom_command(
    OUTPUT "${output}"
    COMMAND "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_C_COMPILER}" "-DSTUBS=${arg_STUBS}"
            "-DLINKER=${CMAKE_LINKER}" "-DNM=${CMAKE_NM}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
            "-DOBJECTS=${inputs}" "-DARCHIVES=${archives}" "-DWRAPS=${wraps}" "-DOUTPUT=${output}"
            "-DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/runtime-${engine}" -P "${here}/Prelink.cmake"
    DEPENDS ${inputs} ${parts} ${libraries} ${wraps}
            "${here}/Prelink.cmake" "${here}/runtime.ld"
    COMMENT "Prelinking the ${engine} runtime"
    VERBATIM)
  add_custom_target(snag_runtime_${engine} ALL DEPENDS "${output}")
  add_dependencies(snag_runtime_${engine} snag_no_main)
endfunction()
