snag_add_library(snag_explain USES snag_platform)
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
  add_test(NAME causes COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/names_test.sh" $<TARGET_FILE:snag>
                               "${CMAKE_CURRENT_SOURCE_DIR}/fixtures/causes.cpp" -O1)
  set_tests_properties(causes PROPERTIES TIMEOUT 600)
endif()
