snag_add_library(snag_sim FOLDERS io liveness memory sched sync USES snag_scenario "${SNAG_BOOST_CONTEXT}" "${SNAG_LIBDW}")
# Suites are never position-independent, and fixed addresses make the hooks shorter.
target_compile_options(snag_sim PUBLIC -fno-pie -fno-plt -fcf-protection=none -fno-stack-protector)
target_link_options(snag_sim INTERFACE -no-pie)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS *_test.cpp)
snag_add_tests(sim_test SOURCES ${tests} LIBRARIES snag_sim)
if(SNAG_BUILD_TESTS)
  set_target_properties(sim_test PROPERTIES UNITY_BUILD ON)
endif()
