find_path(SNAG_LIBDW_INCLUDE elfutils/libdwfl.h REQUIRED)
find_library(SNAG_LIBDW dw REQUIRED)

add_library(snag_explain STATIC debug_info.cpp explain.cpp heap.cpp locals.cpp names.cpp relevance.cpp selection.cpp
                                sources.cpp step_text.cpp symbols.cpp types.cpp values.cpp)
target_include_directories(snag_explain SYSTEM PRIVATE "${SNAG_LIBDW_INCLUDE}")
target_link_libraries(snag_explain PUBLIC snag_internal INTERFACE "${SNAG_LIBDW}")
