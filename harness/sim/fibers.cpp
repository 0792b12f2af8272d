#include "harness/sim/fibers.hpp"

#include <sys/mman.h>

#include <boost/context/detail/fcontext.hpp>
#include <cerrno>
#include <cstring>

#include "harness/worker/output.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t control_block_size = 2304;  // glibc's struct pthread, which prebuilt code may read.
constexpr std::size_t page_bytes = 4096;
void (*entry_point)() = nullptr;

void start_fiber(boost::context::detail::transfer_t from) {
  *static_cast<void**>(from.data) = from.fctx;
  entry_point();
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
  real_errno = &errno;
}

void Fibers::lay_out(Thread& thread) const {
  const Address base = stacks_range.begin + thread.id * thread_span;
  mprotect(&at<char>(base), stack_guard, PROT_NONE);
  // Staggered, or every thread's hottest lines would share a few sets of the cache.
  thread.stack = {base + stack_guard, base + stack_guard + stack_size + thread.id % 8 * 576};
  thread.thread_pointer =
      (base + thread_span - page_bytes - thread.id % 8 * 448) & -image_.thread_local_alignment;
  std::memcpy(&at<char>(thread.thread_pointer), &at<char>(image_.real_thread_pointer), control_block_size);
  at<Address>(thread.thread_pointer) = thread.thread_pointer;
}

void Fibers::prepare(Thread& thread, void (*entry)(), const ThreadLocals* locals) {
  if (thread.thread_pointer == 0) [[unlikely]]
    lay_out(thread);
  entry_point = entry;
  const ThreadLocals& bytes = locals && !locals->empty() ? *locals : fresh_locals_;
  std::memcpy(&at<char>(thread.thread_pointer - bytes.size()), bytes.data(), bytes.size());
  thread.saved_errno = 0;
  thread.context =
      boost::context::detail::make_fcontext(&at<char>(thread.stack.end), stack_size, start_fiber);
}

void Fibers::leave() {
  current = nullptr;
  cpu::set_thread_pointer(image_.real_thread_pointer);
  void* abandoned = nullptr;
  cpu::switch_context(&abandoned, host_);
  __builtin_unreachable();
}

}  // namespace snag::sim
