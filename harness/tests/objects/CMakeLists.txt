snag_add_suite(objects_every_engine SOURCES every_engine.cpp OPTIONS -O0 INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}"
               NO_TESTS)
snag_add_suite(objects_values SOURCES values.cpp OPTIONS -O0 INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}"
               ENGINES sim NO_TESTS)

foreach(engine sim tsan relacy native)
  if(engine STREQUAL "sim" OR TARGET objects_every_engine.${engine})
    add_test(NAME objects_${engine} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/twins_test.sh" "$<TARGET_FILE:snag>"
                                            "$<TARGET_FILE:objects_every_engine>" ${engine})
  endif()
endforeach()
add_test(NAME objects_values COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/twins_test.sh" "$<TARGET_FILE:snag>"
                                     "$<TARGET_FILE:objects_values>" sim)
add_test(NAME objects_misuses COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/misuses_test.sh" "$<TARGET_FILE:snag>"
                                      "${CMAKE_CXX_COMPILER}" clang++)
