snag_add_library(snag_worker USES snag_scenario)

# Only the native engine measures locks.
add_library(snag_measure STATIC bench/measure.cpp)
target_link_libraries(snag_measure PUBLIC snag_scenario)
