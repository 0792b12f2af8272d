add_library(snag_report STATIC failure_page.cpp history_table.cpp step_table.cpp summary.cpp terminal.cpp text.cpp)
target_link_libraries(snag_report PUBLIC snag_internal snag_histories PRIVATE snag_page)
set_target_properties(snag_report PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(snag_report PRIVATE -O1)

snag_add_tests(report_test SOURCES terminal_test.cpp LIBRARIES snag_report)
