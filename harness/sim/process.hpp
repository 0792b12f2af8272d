// What a process keeps, and how threads and the program end.
#pragma once

#include <csignal>

#include "harness/sim/io/descriptors.hpp"
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// A bit for each, from signal 1.
using SignalSet = std::uint64_t;
struct SentSignal {
  int number;
  int code;
  sigval value;
};

/// What the C library and the kernel would keep for the process.
struct ProcessState {
  std::vector<Cleanup> at_exit;
  std::vector<void (*)(void*)> keys;
  std::vector<Cleanup> exceptions;  ///< The destructors of those that are alive.
  std::vector<Range> benign;        ///< Annotated as racing on purpose.
  bool has_own_facets = false;
  bool may_use_private_barrier = false;  ///< It has registered for membarrier.
  struct ThreadSettings {
    SignalSet blocked = 0;
    SignalSet awaited = 0;  ///< By sigwait.
    std::vector<SentSignal> pending;
    bool can_be_cancelled = true, is_cancelled_anywhere = false, has_cancel_request = false;
    std::vector<Address> cleanup_buffers;  ///< Of C's pthread_cleanup_push.
    std::array<char, 16> name{"main"};
  };
  std::vector<ThreadSettings> thread_settings;   ///< Empty until one is asked for.
  std::vector<struct sigaction> signal_actions;  ///< Likewise.
  std::vector<SentSignal> pending_signals;       ///< For whichever thread will take them.
  struct Protection {
    Range pages;
    int allows;
  };
  std::vector<Protection> protections;  ///< By mprotect, oldest first.
  Descriptors descriptors;

  [[nodiscard]] bool is_empty() const {
    return at_exit.empty() && keys.empty() && exceptions.empty() && benign.empty() && !has_own_facets &&
           !may_use_private_barrier && thread_settings.empty() && signal_actions.empty() &&
           protections.empty() && descriptors.is_unused();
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
