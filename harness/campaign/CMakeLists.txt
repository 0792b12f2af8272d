add_library(snag_campaign STATIC
  campaign.cpp crew.cpp diagnose.cpp files.cpp index_page.cpp json_files.cpp junit.cpp markdown.cpp merge.cpp
  output.cpp plan.cpp process.cpp replay.cpp report.cpp suite.cpp target_search.cpp verdict.cpp wording.cpp worker.cpp)
target_link_libraries(snag_campaign PUBLIC snag_model snag_report Threads::Threads
                      PRIVATE snag_page nlohmann_json::nlohmann_json)
snag_embed(snag_campaign index_css index.css)
# None of this is hot.
target_compile_options(snag_campaign PRIVATE -Og)
set_target_properties(snag_campaign PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

if(SNAG_BUILD_TESTS)
  add_executable(fake_suite fake_suite.cpp)
  target_link_libraries(fake_suite PRIVATE snag_model)
  target_compile_options(fake_suite PRIVATE -Og)
  add_custom_command(TARGET fake_suite POST_BUILD
    COMMAND "${CMAKE_COMMAND}" -E create_symlink fake_suite "$<TARGET_FILE:fake_suite>.tsan" VERBATIM)

  snag_add_tests(campaign_test SOURCES campaign_test.cpp LIBRARIES snag_campaign)
  target_compile_options(campaign_test PRIVATE -O0)
  target_compile_definitions(campaign_test PRIVATE FAKE_SUITE="$<TARGET_FILE:fake_suite>")
  add_dependencies(campaign_test fake_suite)
endif()
