find_path(SNAG_LIBDW_INCLUDE elfutils/libdwfl.h REQUIRED)
find_library(SNAG_LIBDW dw REQUIRED)

add_library(snag_explain STATIC debug_info.cpp explain.cpp heap.cpp locals.cpp names.cpp relevance.cpp selection.cpp
                                sources.cpp step_text.cpp symbols.cpp types.cpp values.cpp waits.cpp)
target_include_directories(snag_explain SYSTEM PRIVATE "${SNAG_LIBDW_INCLUDE}")
target_link_libraries(snag_explain PUBLIC snag_internal INTERFACE "${SNAG_LIBDW}")
set_target_properties(snag_explain PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# It runs once for each failure.
target_compile_options(snag_explain PRIVATE -O1)

if(SNAG_BUILD_TESTS)
  # Between them, both compilers meet both languages and both ends of optimisation.
  function(add_names_test compiler source optimisation)
    find_program(SNAG_${compiler}_PROGRAM ${compiler})
    if(SNAG_${compiler}_PROGRAM)
      set(name "names:${compiler}${optimisation}")
      add_test(NAME ${name} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/names_test.sh" $<TARGET_FILE:snag>
                                    "${CMAKE_CURRENT_SOURCE_DIR}/fixtures/${source}" ${optimisation})
      set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${ARGN}=${SNAG_${compiler}_PROGRAM}")
    endif()
  endfunction()
  foreach(optimisation -O0 -O2)
    add_names_test(g++ names.cpp ${optimisation} CXX)
    add_names_test(clang++ names.cpp ${optimisation} CXX)
    add_names_test(gcc names.c ${optimisation} CC)
    add_names_test(clang names.c ${optimisation} CC)
  endforeach()
endif()
