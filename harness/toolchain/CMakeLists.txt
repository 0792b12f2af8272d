snag_add_library(snag_toolchain EXCEPT wrapper.cpp USES snag_platform)
snag_add_tests(toolchain_test SOURCES assembly_test.cpp LIBRARIES snag_toolchain)

add_library(snag_wrapper_main OBJECT wrapper.cpp)
target_link_libraries(snag_wrapper_main PUBLIC snag_toolchain)
target_compile_options(snag_wrapper_main PRIVATE -Og)
foreach(wrapper snag-cc snag-c++)
  add_executable(${wrapper})
  add_executable(snag::${wrapper} ALIAS ${wrapper})
  target_link_libraries(${wrapper} PRIVATE snag_wrapper_main)
  set_target_properties(${wrapper} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/bin>")
endforeach()

# The compiler is told to look here for its assembler.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/lib/snag/assembler")
file(CREATE_LINK ../../../bin/snag-cc "${PROJECT_BINARY_DIR}/lib/snag/assembler/as" SYMBOLIC)
add_dependencies(snag-c++ snag-cc)
