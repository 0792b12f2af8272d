snag_add_library(snag_orders USES snag_campaign)
target_link_libraries(snag_orders PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(snag_orders PRIVATE -Og)

snag_add_tests(orders_test SOURCES orders_test.cpp LIBRARIES snag_orders)
if(SNAG_BUILD_TESTS)
  target_compile_options(orders_test PRIVATE -O0)
endif()
