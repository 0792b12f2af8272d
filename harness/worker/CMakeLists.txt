snag_add_library(snag_worker FOLDERS frameworks USES snag_scenario)
# Each adapter has its own names for the same things.
set_source_files_properties(frameworks/catch2.cpp frameworks/doctest.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Only the native engine measures locks.
add_library(snag_measure STATIC bench/measure.cpp)
target_link_libraries(snag_measure PUBLIC snag_scenario)
