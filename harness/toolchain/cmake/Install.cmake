# `cmake --install`, the package that find_package(snag) reads, and the .deb.
# The folders are fixed, because `snag` finds include/ and lib/snag/ beside its own bin/.
include(CMakePackageConfigHelpers)

install(TARGETS snag snag-cc snag-c++ snag_histories snag_checkers EXPORT snag
        RUNTIME DESTINATION bin ARCHIVE DESTINATION lib/snag INCLUDES DESTINATION include)
install(DIRECTORY harness/include/ histories/include/ checkers/include/ DESTINATION include)
install(DIRECTORY "${SNAG_LIBRARY_DIR}/" DESTINATION lib/snag USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs/ DESTINATION share/doc/snag/docs PATTERN CMakeLists.txt EXCLUDE)
install(FILES README.md DESTINATION share/doc/snag OPTIONAL)
install(FILES docs/LICENSE DESTINATION share/doc/snag RENAME copyright)

_snag_available_engines(snag_engines)
configure_file("${CMAKE_CURRENT_LIST_DIR}/snagConfig.cmake.in" package/snagConfig.cmake @ONLY)
write_basic_package_version_file(package/snagConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT snag NAMESPACE snag:: FILE snagTargets.cmake DESTINATION lib/cmake/snag)
install(FILES "${PROJECT_BINARY_DIR}/package/snagConfig.cmake" "${PROJECT_BINARY_DIR}/package/snagConfigVersion.cmake"
              "${CMAKE_CURRENT_LIST_DIR}/SnagSuite.cmake" "${CMAKE_CURRENT_LIST_DIR}/SnagTests.cmake"
        DESTINATION lib/cmake/snag)

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The snag project")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/docs/LICENSE")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Runs unmodified concurrent code under a simulator of the C++ memory model, checks its\nhistories, and shrinks and replays each failure.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# A suite is compiled, and linked against these, on the user's machine.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ | clang, g++ | libclang-rt-dev, libdw1, libelf1, libzydis4.0, zlib1g")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, gdb, libclang-rt-dev")
include(CPack)
