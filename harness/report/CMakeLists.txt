add_library(snag_report STATIC history_table.cpp step_table.cpp summary.cpp terminal.cpp text.cpp)
target_link_libraries(snag_report PUBLIC snag_internal snag_histories)
if(TARGET snag_page)
  target_sources(snag_report PRIVATE failure_page.cpp)
  target_link_libraries(snag_report PRIVATE snag_page)
else()
  file(CONFIGURE OUTPUT no_page.cpp CONTENT "#include \"harness/report/failure_page.hpp\"
std::string snag::report::failure_page(const Explanation&, std::string_view) { return \"Built without pages.\"; }\n")
  target_sources(snag_report PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/no_page.cpp")
endif()

snag_add_tests(report_test SOURCES terminal_test.cpp LIBRARIES snag_report)
