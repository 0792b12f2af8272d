// Everything that depends on the processor. A port adds a branch here and in cpu.cpp.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "harness/platform/address_space.hpp"

#ifndef __x86_64__
#error "snag's simulator supports x86-64 only"
#endif

namespace snag::cpu {

/// Code built with -mno-tls-direct-seg-refs finds its thread-locals through the word at %fs:0, so changing
/// that word moves them with no system call. They lie below it, and the thread control block above.
inline Address thread_pointer() {
  Address pointer = 0;
  asm volatile("mov %%fs:0, %0" : "=r"(pointer));
  return pointer;
}
inline void set_thread_pointer(Address pointer) {
  asm volatile("mov %0, %%fs:0" : : "r"(pointer) : "memory");
}

inline constexpr std::uint8_t breakpoint_byte = 0xcc;
inline void breakpoint() { asm volatile("int3"); }

/// Boost's jump_fcontext(to, save_in), then `*save_in` of whoever jumps back is set to their context. It
/// leaves by a jump, not a return, so it is entered by one: a call would put the processor's predicted
/// returns out of step.
[[gnu::always_inline]] inline void switch_context(void** save_in, void* to) {
  asm volatile(
      "lea -128(%%rsp), %%rsp\n"  // The red zone.
      "lea 1f(%%rip), %%rax\n"
      "push %%rax\n"
      "jmp jump_fcontext\n"
      "1: mov %%rax, (%%rdx)\n"
      "lea 128(%%rsp), %%rsp\n"
      : "+D"(to), "+S"(save_in)
      :
      : "rax", "rcx", "rdx", "r8", "r9", "r10", "r11", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6",
        "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15", "memory", "cc");
}

/// Returns a negative errno on failure.
long system_call(long number, const std::array<long, 6>& arguments);

/// The DWARF number of the frame pointer.
inline constexpr int frame_pointer_register = 6;

/// What a signal interrupted.
struct Interrupted {
  Address pc = 0;
  Address stack_pointer = 0;
  bool in_system_call = false;
  bool call_was_cut_short = false;  ///< It will not be restarted: it returns EINTR.
};
Interrupted interrupted(const void* signal_context);
/// Where the handler returns to. With `single_step`, a SIGTRAP follows one instruction.
void resume(void* signal_context, Address pc, bool single_step);

/// With the stack, the registers that outlive a call are all of a caller's state.
struct CallerState {
  std::array<std::uint64_t, 6> registers;
  Address stack_pointer;  ///< Zero once it has been used.
  bool is_wanted;
};
static_assert(offsetof(CallerState, stack_pointer) == 48 && offsetof(CallerState, is_wanted) == 56);

/// The locked instructions and fences in a function. Instrumentation leaves none.
std::vector<Address> find_raw_synchronisation(Range code);

}  // namespace snag::cpu

/// Two macros of the assembler's, for an entry that comes in the middle of a function. They keep the vector
/// registers below the stack pointer, which they align: with `wide`, all of them and the x87's. They change
/// %rax and %rdx.
#define SNAG_VECTOR_MACROS                                             \
  ".macro snag_save_vectors wide\n"                                    \
  "  and $-64, %rsp\n"                                                 \
  "  .if \\wide\n"                                                     \
  "    sub $2752, %rsp\n"                                              \
  "    .irp word, 0, 1, 2, 3, 4, 5, 6, 7\n"                            \
  "      movq $0, 512 + 8 * \\word(%rsp)\n" /* xsave's header */       \
  "    .endr\n"                                                        \
  "    mov $0xe7, %eax\n" /* x87, SSE, AVX and AVX-512 */              \
  "    xor %edx, %edx\n"                                               \
  "    xsave (%rsp)\n"                                                 \
  "    emms\n"                                                         \
  "  .else\n"                                                          \
  "    sub $256, %rsp\n"                                               \
  "    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n" \
  "      movaps %xmm\\n, 16 * \\n(%rsp)\n"                             \
  "    .endr\n"                                                        \
  "  .endif\n"                                                         \
  ".endm\n"                                                            \
  ".macro snag_restore_vectors wide\n"                                 \
  "  .if \\wide\n"                                                     \
  "    mov $0xe7, %eax\n"                                              \
  "    xor %edx, %edx\n"                                               \
  "    xrstor (%rsp)\n"                                                \
  "  .else\n"                                                          \
  "    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n" \
  "      movaps 16 * \\n(%rsp), %xmm\\n\n"                             \
  "    .endr\n"                                                        \
  "  .endif\n"                                                         \
  ".endm\n"

/// Once in a program. `snag_hook_state` must begin with a CallerState.
#define SNAG_DEFINE_SAVE_CALLER_STATE()      \
  asm(".pushsection .text\n"                 \
      ".globl snag_save_caller_state\n"      \
      "snag_save_caller_state:\n"            \
      "mov %rbx, snag_hook_state(%rip)\n"    \
      "mov %rbp, snag_hook_state+8(%rip)\n"  \
      "mov %r12, snag_hook_state+16(%rip)\n" \
      "mov %r13, snag_hook_state+24(%rip)\n" \
      "mov %r14, snag_hook_state+32(%rip)\n" \
      "mov %r15, snag_hook_state+40(%rip)\n" \
      "lea 8(%rsp), %r11\n"                  \
      "mov %r11, snag_hook_state+48(%rip)\n" \
      "ret\n"                                \
      ".popsection\n");

/// Defines `name` as `target`, but first fills in that CallerState if it is wanted.
#define SNAG_ENTRY_WITH_CALLER_STATE(name, target) \
  asm(".pushsection .text\n"                       \
      ".globl " #name                              \
      "\n"                                         \
      ".type " #name                               \
      ", @function\n"                              \
      ".p2align 4\n" #name                         \
      ":\n"                                        \
      ".cfi_startproc\n"                           \
      "cmpb $0, snag_hook_state+56(%rip)\n"        \
      "je " #target                                \
      "\n"                                         \
      "call snag_save_caller_state\n"              \
      "jmp " #target                               \
      "\n"                                         \
      ".cfi_endproc\n"                             \
      ".size " #name ", . - " #name                \
      "\n"                                         \
      ".popsection\n");
