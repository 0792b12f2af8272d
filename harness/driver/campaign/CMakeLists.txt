snag_add_library(snag_campaign EXCEPT fake_suite.cpp USES snag_present snag_toolchain)
target_link_libraries(snag_campaign PRIVATE nlohmann_json::nlohmann_json)
# None of this is hot.
target_compile_options(snag_campaign PRIVATE -Og)

if(SNAG_BUILD_TESTS)
  add_executable(fake_suite fake_suite.cpp)
  target_link_libraries(fake_suite PRIVATE snag_core)
  target_compile_options(fake_suite PRIVATE -Og)
  add_custom_command(TARGET fake_suite POST_BUILD
    COMMAND "${CMAKE_COMMAND}" -E create_symlink fake_suite "$<TARGET_FILE:fake_suite>.tsan" VERBATIM)

  snag_add_tests(campaign_test SOURCES campaign_test.cpp LIBRARIES snag_campaign)
  target_compile_options(campaign_test PRIVATE -O0)
  target_compile_definitions(campaign_test PRIVATE FAKE_SUITE="$<TARGET_FILE:fake_suite>")
  add_dependencies(campaign_test fake_suite)
endif()
