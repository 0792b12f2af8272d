find_package(Boost 1.74 REQUIRED)
find_library(SNAG_BOOST_CONTEXT libboost_context.a REQUIRED)
find_path(SNAG_LIBDW_INCLUDE elfutils/libdwfl.h REQUIRED)
find_library(SNAG_LIBDW dw REQUIRED)

snag_add_library(snag_platform FOLDERS symbols USES snag_core Boost::headers Threads::Threads)
target_include_directories(snag_platform SYSTEM PUBLIC "${SNAG_LIBDW_INCLUDE}")
# A program links only the groups that it uses.
set_target_properties(snag_platform PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(address_space.cpp cpu.cpp elf_file.cpp fingerprint.cpp image.cpp input.cpp output.cpp
                            shared_libraries.cpp snapshot.cpp PROPERTIES UNITY_GROUP memory)
set_source_files_properties(files.cpp process.cpp PROPERTIES UNITY_GROUP host)
set_source_files_properties(symbols/debug_info.cpp symbols/symbols.cpp symbols/types.cpp PROPERTIES UNITY_GROUP symbols)
