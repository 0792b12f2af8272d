include(Embed.cmake)

add_library(snag_page STATIC history_view.cpp html.cpp page.cpp steps_view.cpp)
set_target_properties(snag_page PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(snag_page PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>")
target_link_libraries(snag_page PUBLIC snag_checkers)
snag_embed(snag_page document_html document.html)
snag_embed(snag_page base_css base.css)
snag_embed(snag_page failure_css failure.css)

snag_add_tests(page_test SOURCES page_test.cpp LIBRARIES snag_page snag_checkers_testing)
if(SNAG_BUILD_TESTS)
  target_compile_options(page_test PRIVATE -O0)
endif()
