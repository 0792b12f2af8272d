// Stacks, thread-local storage and switches between them.
#pragma once

#include <cstddef>
#include <vector>

#include "harness/core/added_hooks.hpp"
#include "harness/platform/cpu.hpp"
#include "harness/platform/image.hpp"

namespace snag {

inline added_hook::StackMarks unused_marks;

struct Fiber {
  void* context = nullptr;
  Address thread_pointer = 0;
  Range stack;
  added_hook::StackMarks* marks = &unused_marks;  ///< Among its thread-locals.
  int saved_errno = 0;
};

/// Owns stacks_range, so a process has at most one.
class Fibers {
 public:
  using ThreadLocals = std::vector<std::byte>;

  explicit Fibers(const Image& image);

  /// The next switch to the fiber, which has the `number`th stack, calls `entry(fiber)` on an empty stack,
  /// with these thread-locals or else fresh ones.
  void prepare(Fiber& fiber, int number, void (*entry)(Fiber&), const ThreadLocals* locals);
  /// Its top, where what an earlier execution left could make two turns of a loop look alike.
  static void wipe_stack(const Fiber& fiber);
  [[nodiscard]] Range thread_locals(const Fiber& fiber) const {
    return {fiber.thread_pointer - image_.thread_local_size, fiber.thread_pointer};
  }
  /// The one errno that the C library really writes. Fibers take turns with it.
  [[nodiscard]] int* real_errno() const { return real_errno_; }

  [[gnu::always_inline]] void switch_to(Fiber& from, Fiber& to) {
    from.saved_errno = *real_errno_;
    cpu::switch_context(&from.context, enter(to));
  }
  /// Returns once some fiber calls leave().
  void run(Fiber& first) { cpu::switch_context(&host_, enter(first)); }
  [[noreturn]] void leave();
  /// As leave(), but the fiber can go on.
  void suspend(Fiber& fiber);

 private:
  void* enter(Fiber& fiber) {
    *real_errno_ = fiber.saved_errno;
    cpu::set_thread_pointer(fiber.thread_pointer);
    return fiber.context;
  }
  void lay_out(Fiber& fiber, int number) const;

  int* real_errno_ = nullptr;
  Address marks_offset_ = 0;
  const Image& image_;
  ThreadLocals fresh_locals_;
  void* host_ = nullptr;
};

}  // namespace snag
