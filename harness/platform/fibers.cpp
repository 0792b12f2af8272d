#include "harness/platform/fibers.hpp"

#include <sys/mman.h>

#include <boost/context/detail/fcontext.hpp>
#include <cerrno>
#include <cstring>

#include "harness/platform/output.hpp"

extern "C" {
constinit thread_local snag::added_hook::StackMarks snag_stack_marks;
}

namespace snag {
namespace {

constexpr std::size_t control_block_size = 2304;  // glibc's struct pthread, which prebuilt code may read.
constexpr std::size_t page_bytes = 4096;
// Stacks and control blocks are staggered, or every thread's hottest lines would share a few sets of the
// cache.
constexpr std::size_t staggers = 8, stack_stagger = 576, block_stagger = 448;

/// It lies just after the fiber's control block, where a fiber that has only begun can find it.
struct Entry {
  void (*function)(Fiber&);
  Fiber* fiber;
};

void start_fiber(boost::context::detail::transfer_t from) {
  *static_cast<void**>(from.data) = from.fctx;
  const Entry& entry = at<Entry>(cpu::thread_pointer() + control_block_size);
  entry.function(*entry.fiber);
}

}  // namespace

Fibers::Fibers(const Image& image)
    : image_(image),
      fresh_locals_(&at<std::byte>(image.real_thread_pointer - image.thread_local_size),
                    &at<std::byte>(image.real_thread_pointer)) {
  if (image.thread_local_size > thread_span - stack_size - stack_guard - 8 * page_bytes) {
    die("the suite's thread_local variables take more than the simulator's limit, which is just under 4 MiB");
  }
  reserve(stacks_range.size(), stacks_range.begin);
  real_errno_ = &errno;
  marks_offset_ = address_of(&snag_stack_marks) - image.real_thread_pointer;
}

void Fibers::lay_out(Fiber& fiber, int number) const {
  const Address base = stacks_range.begin + number * thread_span;
  mprotect(&at<char>(base), stack_guard, PROT_NONE);
  fiber.stack = {base + stack_guard, base + stack_guard + stack_size + number % staggers * stack_stagger};
  fiber.thread_pointer =
      (base + thread_span - page_bytes - number % staggers * block_stagger) & -image_.thread_local_alignment;
  std::memcpy(&at<char>(fiber.thread_pointer), &at<char>(image_.real_thread_pointer), control_block_size);
  at<Address>(fiber.thread_pointer) = fiber.thread_pointer;
  fiber.marks = &at<added_hook::StackMarks>(fiber.thread_pointer + marks_offset_);
}

void Fibers::prepare(Fiber& fiber, int number, void (*entry)(Fiber&), const ThreadLocals* locals) {
  if (fiber.thread_pointer == 0) [[unlikely]]
    lay_out(fiber, number);
  at<Entry>(fiber.thread_pointer + control_block_size) = {entry, &fiber};
  const ThreadLocals& bytes = locals && !locals->empty() ? *locals : fresh_locals_;
  std::memcpy(&at<char>(fiber.thread_pointer - bytes.size()), bytes.data(), bytes.size());
  fiber.saved_errno = 0;
  fiber.context = boost::context::detail::make_fcontext(&at<char>(fiber.stack.end), stack_size, start_fiber);
}

void Fibers::wipe_stack(const Fiber& fiber) {
  constexpr std::size_t depth = 4096;
  constexpr int unlikely_byte = 0xa7;
  if (fiber.stack.end != 0) std::memset(&at<char>(fiber.stack.end - depth), unlikely_byte, depth);
}

void Fibers::suspend(Fiber& fiber) {
  fiber.saved_errno = *real_errno_;
  cpu::set_thread_pointer(image_.real_thread_pointer);
  cpu::switch_context(&fiber.context, host_);
}

void Fibers::leave() {
  cpu::set_thread_pointer(image_.real_thread_pointer);
  void* abandoned = nullptr;
  cpu::switch_context(&abandoned, host_);
  __builtin_unreachable();
}

}  // namespace snag
