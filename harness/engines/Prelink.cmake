# Turns a runtime into one object file that shares nothing with the code under test.
#
# The linker would otherwise merge templates such as std::vector<int> between instrumented and plain
# objects. So the runtime is linked with its own copy of the standard library, every symbol but its C
# functions and snag's API is made local, and its statics move to sections that a suite can tell from its own.
#
# In: LINKER, NM, OBJCOPY, OBJECTS, ARCHIVES, WRAPS (a file, or empty), SCRATCH (a path prefix), OUTPUT.

function(run)
  execute_process(COMMAND ${ARGV} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()


run("${NM}" --defined-only --extern-only --format=posix ${OBJECTS})
string(REGEX MATCHALL "\n([A-Za-z0-9_]+ T|[a-z0-9]+ W) " functions "\n${output}")
list(TRANSFORM functions REPLACE "\n(.*) [TW] " "\\1")
set(api "^_ZN4snag(6detail[0-9]+[a-z]|8Settings|14ObjectSettings|17OperationSettings)")
set(exported ${functions})
list(FILTER exported EXCLUDE REGEX "^_Z")
list(FILTER functions INCLUDE REGEX "${api}")
list(JOIN exported "\n" c_names)
list(JOIN functions "\n" api_names)
file(WRITE "${SCRATCH}.keep" "${c_names}\n${api_names}\n")

# The runtime's own calls must reach the real function, not its wrapper.
set(renames "")
if(EXISTS "${WRAPS}")
  file(STRINGS "${WRAPS}" wrapped)
  list(TRANSFORM wrapped REPLACE "^--wrap=(.*)$" "\\1")
  foreach(name IN LISTS wrapped)
    list(APPEND renames "--redefine-sym=${name}=__real_${name}")
  endforeach()
endif()

list(TRANSFORM exported PREPEND "--undefined=" OUTPUT_VARIABLE c_roots)
list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE api_roots)
run("${LINKER}" -r --force-group-allocation --gc-sections --strip-debug -T "${CMAKE_CURRENT_LIST_DIR}/runtime.ld"
    ${c_roots} ${api_roots} ${OBJECTS} --start-group ${ARCHIVES} --end-group -o "${SCRATCH}.whole.o")

# GNU unique symbols cannot be made local in one step.
run("${NM}" --defined-only --format=posix "${SCRATCH}.whole.o")
string(REGEX MATCHALL "\n[^ \n]+ u " unique "\n${output}")
list(TRANSFORM unique REPLACE "\n(.*) u " "\\1")
list(JOIN unique "\n" unique)
file(WRITE "${SCRATCH}.unique" "${unique}\n# end\n")
run("${OBJCOPY}" "--weaken-symbols=${SCRATCH}.unique" "${SCRATCH}.whole.o")
run("${OBJCOPY}" "--keep-global-symbols=${SCRATCH}.keep" "${SCRATCH}.whole.o")
# A suite may wrap one of these functions itself, to mock it.
run("${OBJCOPY}" --wildcard "--weaken-symbol=__wrap_*" "${SCRATCH}.whole.o")
run("${OBJCOPY}" ${renames} "${SCRATCH}.whole.o" "${OUTPUT}")
