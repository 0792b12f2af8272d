// How threads and the program end.
#pragma once

#include "harness/sim/thread.hpp"

namespace snag::sim {

/// Destroys the thread's thread-locals and pthread keys.
void run_thread_destructors(Thread& thread);
[[noreturn]] void exit_thread(Thread& thread, void* result);
/// With `cleans_up`, as exit(); without, as _exit().
[[noreturn]] void exit_program(Thread& thread, int status, bool cleans_up);
/// The end of a test or scenario. Threads that are still running are dropped, as they would be at exit.
[[noreturn]] void finish_test(Thread& thread);

}  // namespace snag::sim
