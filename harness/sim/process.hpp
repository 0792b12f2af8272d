// What a process keeps, and how threads and the program end.
#pragma once

#include <csignal>
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// What the C library would keep for the process.
struct ProcessState {
  std::vector<Cleanup> at_exit;
  std::vector<void (*)(void*)> keys;
  std::vector<Cleanup> exceptions;  ///< The destructors of those that are alive.
  std::vector<Range> benign;        ///< Annotated as racing on purpose.
  bool has_own_facets = false;
  struct ThreadSettings {
    sigset_t blocked{};
    std::array<char, 16> name{"main"};
  };
  std::vector<ThreadSettings> thread_settings;  ///< Empty until one is asked for.

  [[nodiscard]] bool is_empty() const {
    return at_exit.empty() && keys.empty() && exceptions.empty() && benign.empty() && !has_own_facets &&
           thread_settings.empty();
  }
  ThreadSettings& settings_of(std::size_t thread) {
    if (thread >= thread_settings.size()) thread_settings.resize(thread + 1);
    return thread_settings[thread];
  }
};

/// Destroys the thread's thread-locals and pthread keys.
void run_thread_destructors(Thread& thread);
[[noreturn]] void exit_thread(Thread& thread, void* result);
/// With `cleans_up`, as exit(); without, as _exit().
[[noreturn]] void exit_program(Thread& thread, int status, bool cleans_up);
/// The end of a test or scenario. Threads that are still running are dropped, as they would be at exit.
[[noreturn]] void finish_test(Thread& thread);

}  // namespace snag::sim
