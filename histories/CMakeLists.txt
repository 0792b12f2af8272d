add_library(snag_histories STATIC
  control_groups.cpp decimal.cpp edn_parser.cpp history.cpp iso_stamp.cpp jepsen.cpp jepsen_events.cpp json_lines.cpp
  json_parser.cpp jepsen_drains.cpp memory.cpp operation_records.cpp read.cpp recorder.cpp renaming.cpp scanner.cpp source.cpp
  stray_fields.cpp table.cpp table_cells.cpp text.cpp value.cpp)
add_library(snag::histories ALIAS snag_histories)
set_target_properties(snag_histories PROPERTIES POSITION_INDEPENDENT_CODE ON EXPORT_NAME histories)
target_compile_features(snag_histories PUBLIC cxx_std_20)
target_compile_options(snag_histories PRIVATE -fno-semantic-interposition)
target_include_directories(snag_histories PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
                           PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(snag_histories PUBLIC Threads::Threads)

snag_add_tests(histories_test SOURCES read_test.cpp recorder_test.cpp value_test.cpp LIBRARIES snag_histories)
if(SNAG_BUILD_TESTS)
  target_compile_options(histories_test PRIVATE -O0)
endif()
