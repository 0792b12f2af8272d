snag_add_suite(snag_engine_targets NO_TESTS SOURCES targets.cpp OUTPUT suite)
if(NOT TARGET snag_engine_targets)
  return()
endif()

snag_add_tests(engines_test
  SOURCES engines_test.cpp ../../engines/common/watchdog.cpp ../../engines/common/watchdog_test.cpp
  LIBRARIES snag_campaign)
target_compile_definitions(engines_test PRIVATE "SNAG_TEST_SUITE=\"${CMAKE_CURRENT_BINARY_DIR}/suite\""
                                                "SNAG_TEST_SOURCE=\"${CMAKE_CURRENT_SOURCE_DIR}/targets.cpp\""
                                                "SNAG_PROGRAM=\"${PROJECT_BINARY_DIR}/bin/snag\"")
set_target_properties(engines_test PROPERTIES UNITY_BUILD ON)
target_compile_options(engines_test PRIVATE -O0)
add_dependencies(engines_test snag)
foreach(ending "" .tsan .relacy .native)
  if(TARGET snag_engine_targets${ending})
    add_dependencies(engines_test snag_engine_targets${ending})
  endif()
endforeach()
