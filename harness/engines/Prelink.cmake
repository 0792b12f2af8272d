# Turns a runtime into one object file that shares nothing with the code under test.
#
# The linker would otherwise merge templates such as std::vector<int> between instrumented and plain
# objects. So the runtime is linked with its own copy of the standard library, every symbol but its C
# functions and snag's API is made local, and its statics move to sections that a suite can tell from its own.
#
# With STUBS, each hook is reached through a stub, which goes elsewhere when the program runs alone: to
# snag_alone_NAME if the runtime defines that, and else to the function that the hook wraps or hides.
#
# A program may have its own `send` or `time`. So the runtime calls the C library through a table, which it fills by
# versioned names, and its hooks give way to the program's definitions.
#
# In: COMPILER, STUBS, LINKER, NM, OBJCOPY, OBJECTS, ARCHIVES, WRAPS (a file, or empty), SCRATCH (a path prefix), OUTPUT.

cmake_policy(VERSION 3.25)

function(run)
  execute_process(COMMAND ${ARGV} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

run("${NM}" --defined-only --extern-only --format=posix ${OBJECTS})
set(symbols "\n${output}")
string(REGEX MATCHALL "\n([A-Za-z0-9_]+ T|[a-z0-9]+ W|(__tsan_|[A-Z])[A-Za-z0-9_]+ W) " functions "${symbols}")
list(TRANSFORM functions REPLACE "\n(.*) [TW] " "\\1")
set(api "^_ZN4snag(6detail[0-9]+[a-z]|8Settings|14ObjectSettings|17OperationSettings)")
set(exported ${functions})
list(FILTER exported EXCLUDE REGEX "^_Z")
list(FILTER functions INCLUDE REGEX "${api}")
list(JOIN exported "\n" c_names)
list(JOIN functions "\n" api_names)
file(WRITE "${SCRATCH}.keep" "${c_names}\n${api_names}\nsnag_is_alone\nsnag_stack_marks\n")

list(TRANSFORM exported PREPEND "--undefined=" OUTPUT_VARIABLE c_roots)
list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE api_roots)
run("${LINKER}" -r --force-group-allocation --gc-sections --strip-debug -T "${CMAKE_CURRENT_LIST_DIR}/runtime.ld"
    --undefined=snag_stack_marks ${c_roots} ${api_roots} ${OBJECTS} --start-group ${ARCHIVES} --end-group -o "${SCRATCH}.whole.o")

# GNU unique symbols cannot be made local in one step.
run("${NM}" --defined-only --format=posix "${SCRATCH}.whole.o")
string(REGEX MATCHALL "\n[^ \n]+ u " unique "\n${output}")
list(TRANSFORM unique REPLACE "\n(.*) u " "\\1")
list(JOIN unique "\n" unique)
file(WRITE "${SCRATCH}.unique" "${unique}\n# end\n")
run("${OBJCOPY}" "--weaken-symbols=${SCRATCH}.unique" "${SCRATCH}.whole.o")
run("${OBJCOPY}" "--keep-global-symbols=${SCRATCH}.keep" "${SCRATCH}.whole.o")

set(stubs ".section .note.GNU-stack,\"\",@progbits\n")
set(imports "")
set(renames "# imports\n")
set(libraries_functions "")
foreach(library libc.so.6 libm.so.6)
  run("${COMPILER}" -print-file-name=${library})
  string(STRIP "${output}" library)
  run("${NM}" --dynamic --defined-only --with-symbol-versions --format=posix "${library}")
  string(APPEND libraries_functions "\n${output}")
endforeach()
set(wrapped "")
if(EXISTS "${WRAPS}")
  file(STRINGS "${WRAPS}" wrapped)
  list(TRANSFORM wrapped REPLACE "^--wrap=" "")
endif()
run("${NM}" --undefined-only --format=just-symbols "${SCRATCH}.whole.o")
string(REGEX MATCHALL "[^\n]+" undefined "${output}")
foreach(name IN LISTS undefined)
  if(NOT name MATCHES "^(_|dlv?sym$)" AND libraries_functions MATCHES "\n${name}@@([A-Z0-9_.]+) [TWi] ")
    string(APPEND renames "${name} snag_import_${name}\n")
    # ThreadSanitizer must see the call, if it is linked.
    string(APPEND imports ".weak __interceptor_${name}\n"
      ".Limport_${name}: .quad __interceptor_${name}, .Limport_name_${name}, .Limport_version_${name}\n")
    string(APPEND stubs ".section .rodata\n.Limport_name_${name}: .asciz \"${name}\"\n"
      ".Limport_version_${name}: .asciz \"${CMAKE_MATCH_1}\"\n.section snag_text,\"ax\"\n"
      ".globl snag_import_${name}\n.p2align 3\nsnag_import_${name}: jmp *.Limport_${name}(%rip)\n")
  elseif(name IN_LIST wrapped)
    string(APPEND renames "${name} __real_${name}\n")
  endif()
endforeach()
file(WRITE "${SCRATCH}.renames" "${renames}")
run("${OBJCOPY}" "--redefine-syms=${SCRATCH}.renames" "${SCRATCH}.whole.o")

set(table "")
set(hidden "# hooks\n")
# dlsym may allocate, so the allocator's own functions are looked up first.
set(hooks malloc calloc realloc free ${exported})
list(REMOVE_DUPLICATES hooks)
foreach(name IN LISTS hooks)
  # The linker knows __tls_get_addr by name. Both of these look for themselves at whether they run alone.
  if(NOT STUBS OR name MATCHES "^(__wrap_main|__tls_get_addr)$")
    continue()
  elseif("snag_alone_${name}" IN_LIST exported)
    set(alone "snag_alone_${name}")
  elseif(name MATCHES "^__wrap_(_.*)")
    set(alone "__real_${CMAKE_MATCH_1}@PLT")
  elseif(name MATCHES "^(snag_|__tsan_|__atomic_|__sanitizer_|(WTF)?Annotate|RunningOnValgrind)")
    continue()
  else()
    set(alone "*.Lreal_${name}(%rip)")
    string(APPEND table ".Lreal_${name}: .quad snag_hook_${name}, .Lname_${name}\n")
    string(REGEX REPLACE "^__wrap_" "" real "${name}")
    string(APPEND stubs ".section .rodata\n.Lname_${name}: .asciz \"${real}\"\n")
  endif()
  # An allocator of the program's own would be reset under the C library, so it must fail to link.
  set(binding .weak)
  if(name MATCHES "^(malloc|calloc|realloc|free)$")
    set(binding .globl)
  endif()
  string(APPEND hidden "${name} snag_hook_${name}\n")
  string(APPEND stubs ".section snag_text,\"ax\"\n${binding} ${name}\n.type ${name},@function\n.p2align 4\n${name}:\n"
    ".cfi_startproc\ncmpb $0,snag_is_alone(%rip)\nje snag_hook_${name}\njmp ${alone}\n.cfi_endproc\n.size ${name},.-${name}\n")
endforeach()
file(WRITE "${SCRATCH}.stubs.s" "${stubs}.section snag_data,\"aw\"\n.p2align 3\n"
  ".globl snag_real_functions, snag_real_functions_end\nsnag_real_functions:\n${table}snag_real_functions_end:\n"
  ".globl snag_imports, snag_imports_end\nsnag_imports:\n${imports}snag_imports_end:\n")
file(WRITE "${SCRATCH}.hidden" "${hidden}")
run("${COMPILER}" -c "${SCRATCH}.stubs.s" -o "${SCRATCH}.stubs.o")
run("${OBJCOPY}" "--redefine-syms=${SCRATCH}.hidden" "${SCRATCH}.whole.o")
run("${LINKER}" -r "${SCRATCH}.whole.o" "${SCRATCH}.stubs.o" -o "${SCRATCH}.stubbed.o")
# A suite may wrap one of these functions itself, to mock it.
run("${OBJCOPY}" --wildcard "--weaken-symbol=__wrap_*" "${SCRATCH}.stubbed.o" "${OUTPUT}")
