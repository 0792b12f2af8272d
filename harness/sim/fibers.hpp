// Stacks, thread-local storage and switches between them.
#pragma once

#include <cstddef>
#include <vector>

#include "harness/sim/cpu.hpp"
#include "harness/sim/image.hpp"
#include "harness/sim/thread.hpp"

namespace snag::sim {

/// The one errno that the C library really writes. Threads take turns with it.
inline int* real_errno = nullptr;

class Fibers {
 public:
  using ThreadLocals = std::vector<std::byte>;

  explicit Fibers(const Image& image);

  /// The next switch to it calls `entry`, on an empty stack, with these thread-locals or else fresh ones.
  void prepare(Thread& thread, void (*entry)(), const ThreadLocals* locals);
  [[nodiscard]] Range thread_locals(const Thread& thread) const {
    return {thread.thread_pointer - image_.thread_local_size, thread.thread_pointer};
  }

  [[gnu::always_inline]] static void switch_to(Thread& from, Thread& to) {
    from.saved_errno = *real_errno;
    cpu::switch_context(&from.context, enter(to));
  }
  /// Returns once some thread calls leave().
  void run(Thread& first) { cpu::switch_context(&host_, enter(first)); }
  [[noreturn]] void leave();

 private:
  static void* enter(Thread& thread) {
    *real_errno = thread.saved_errno;
    cpu::set_thread_pointer(thread.thread_pointer);
    current = &thread;
    return thread.context;
  }
  void lay_out(Thread& thread) const;

  const Image& image_;
  ThreadLocals fresh_locals_;
  void* host_ = nullptr;
};

}  // namespace snag::sim
