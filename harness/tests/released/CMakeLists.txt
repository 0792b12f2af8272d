add_test(NAME released COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/released_test.sh" "$<TARGET_FILE:snag>")
# Never built: it gives clang-tidy a command.
snag_add_suite(released_api SOURCES api.cpp ENGINES sim NO_TESTS EXCLUDE_FROM_ALL)
