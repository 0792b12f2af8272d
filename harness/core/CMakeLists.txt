snag_add_library(snag_core FOLDERS results USES snag_api snag_format snag_histories)
target_include_directories(snag_core PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(snag_core PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(snag_core PRIVATE -O1)
# A suite links only the groups that it uses.
set_target_properties(snag_core PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(options.cpp protocol.cpp quantities.cpp seed.cpp text.cpp PROPERTIES UNITY_GROUP words)
set_source_files_properties(results/problems.cpp results/report.cpp results/verdict.cpp results/wording.cpp PROPERTIES UNITY_GROUP results)

snag_add_tests(core_test SOURCES options_test.cpp quantities_test.cpp LIBRARIES snag_core)
