#include "harness/platform/translation/entry.hpp"

#include <cstddef>

#include "harness/platform/cpu.hpp"

namespace snag::translation {

static_assert(offsetof(Frame, unwinds_to) == 136 && offsetof(Frame, operation) == 152 &&
              offsetof(Operation, inside) == 0);

Address Frame::address() const {
  const Operation& it = *operation;
  Address sum = it.displacement + (it.is_thread_local ? cpu::thread_pointer() : 0);
  if (it.base != no_register) sum += general[it.base];
  if (it.index != no_register) sum += general[it.index] * it.scale;
  if (it.operand == no_register) return sum;
  // A bit's number is signed, and may lead out of the word that the operand names.
  const int unused = 64 - 8 * it.size;
  const std::int64_t bit = static_cast<std::int64_t>(general[it.operand] << unused) >> unused;
  return sum + (bit >> 3 & -static_cast<std::int64_t>(it.size));
}

}  // namespace snag::translation

// The Frame takes 160 bytes, and the red zone above it 128.
asm(SNAG_VECTOR_MACROS R"(
.macro snag_translated_entry_as name, wide
.pushsection .text
.globl \name
.type \name, @function
.p2align 4
\name:
  .cfi_startproc
  .cfi_undefined %rip
  lea -8(%rsp), %rsp
  pushf
  .irp saved, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rsp, rbx, rdx, rcx, rax
    push %\saved
  .endr
  cld
  mov %rsp, %rbp
  lea 288(%rbp), %rax
  mov %rax, 32(%rbp)
  mov 152(%rbp), %rax
  mov (%rax), %rax
  mov %rax, 136(%rbp)
  .cfi_def_cfa %rbp, 288
  .cfi_offset %rip, 136 - 288
  .cfi_offset %rbp, 40 - 288
  snag_save_vectors \wide
  mov %rbp, %rdi
  lea 160 * \wide(%rsp), %rsi
  call snag_on_translated_operation
  snag_restore_vectors \wide
  mov %rbp, %rsp
  .cfi_undefined %rip
  .irp saved, rax, rcx, rdx, rbx, rbp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
    pop %\saved
  .endr
  popf
  lea 8(%rsp), %rsp
  ret $136
  .cfi_endproc
.size \name, . - \name
.popsection
.endm

snag_translated_entry_as snag_translated_entry, 0
snag_translated_entry_as snag_translated_entry_wide, 1
)");
