add_library(snag_report STATIC failure_page.cpp history_table.cpp step_table.cpp summary.cpp terminal.cpp text.cpp)
target_link_libraries(snag_report PUBLIC snag_internal snag_histories PRIVATE snag_page)

snag_add_tests(report_test SOURCES terminal_test.cpp LIBRARIES snag_report)
