snag_add_library(snag_explore FOLDERS exhaustive guided shrink strategies USES snag_sim)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS *_test.cpp)
snag_add_tests(explore_test SOURCES ${tests} LIBRARIES snag_explore)
