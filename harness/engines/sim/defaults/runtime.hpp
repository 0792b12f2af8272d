// What the hooks that are linked with the suite's own libstdc++ ask of the runtime.
#pragma once

#include <cstddef>

// Stacks leave these functions out, as they do the runtime's own.
#define SNAG_RUNTIME_CODE __attribute__((section("snag_text")))
#define SNAG_CALLER __builtin_return_address(0)

extern "C" {
extern bool snag_is_alone;
void snag_terminated(const char* type, const char* what);
void snag_exception_released(const void* exception);
void snag_exception_thrown();
using ExceptionDestructor = void (*)(void*);
/// Returns the destructor to give libstdc++ in place of the exception's own.
ExceptionDestructor snag_exception_made(void* exception, ExceptionDestructor destroy);
void snag_catch_began(const void* exception, const void* stack_pointer, const void* caller);
void snag_facet_installed();
void snag_locale_released(bool is_last_owner);
void snag_catch_ends();
unsigned snag_entropy();
/// A plain access that prebuilt code makes on behalf of the code at `caller`.
void snag_library_access(const void* address, std::size_t size, bool writes, const void* caller);
/// It runs after all of the thread's thread-locals have been destroyed.
void snag_at_thread_exit(void (*function)(void*), void* argument);
bool snag_has_company();
bool snag_make_writable(const void* address);
void snag_watch_memory_resources();
/// The definition that one in the program hides. `name` must be a literal.
void* snag_next_function(const char* name);
/// libstdc++'s own statics must be put back before the next execution.
void snag_library_changed();
}
