find_package(Boost 1.74 REQUIRED)
find_library(SNAG_BOOST_CONTEXT libboost_context.a REQUIRED)
find_path(SNAG_LIBDW_INCLUDE elfutils/libdwfl.h REQUIRED)
find_library(SNAG_LIBDW dw REQUIRED)
find_path(SNAG_ZYDIS_INCLUDE Zydis/Encoder.h REQUIRED)
find_library(SNAG_ZYDIS Zydis REQUIRED)

snag_add_library(snag_platform FOLDERS symbols translation USES snag_core Boost::headers Threads::Threads)
target_include_directories(snag_platform SYSTEM PUBLIC "${SNAG_LIBDW_INCLUDE}" "${SNAG_ZYDIS_INCLUDE}")
# A program links only the groups that it uses.
set_target_properties(snag_platform PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(address_space.cpp cpu.cpp elf_file.cpp fingerprint.cpp image.cpp input.cpp marks.cpp
                            output.cpp prebuilt_libraries.cpp shared_libraries.cpp snapshot.cpp PROPERTIES UNITY_GROUP memory)
set_source_files_properties(dirty_pages.cpp system_call_trap.cpp PROPERTIES UNITY_GROUP traps)
set_source_files_properties(files.cpp process.cpp resources.cpp PROPERTIES UNITY_GROUP host)
set_source_files_properties(symbols/debug_info.cpp symbols/symbols.cpp symbols/types.cpp PROPERTIES UNITY_GROUP symbols)
set_source_files_properties(translation/code_cache.cpp translation/decoder.cpp translation/entry.cpp
                            translation/liveness.cpp translation/translator.cpp PROPERTIES UNITY_GROUP translation)

snag_add_tests(translation_test SOURCES translation/liveness_test.cpp translation/translator_test.cpp
               LIBRARIES snag_platform "${SNAG_ZYDIS}")
if(SNAG_BUILD_TESTS)
  target_link_options(translation_test PRIVATE -no-pie)
endif()
