// The entries for the hooks that snag's assembler adds: see core/added_hooks.hpp. They come in the middle of
// a function, so they save every register round the engine's snag_on_added_hook(address, code, caller).
// They do nothing while the engine's word snag_added_hook_gate is zero.
#include "harness/platform/cpu.hpp"

// The two words that the caller pushed count as part of this frame, so that the caller's own unwinds as
// usual.
asm(SNAG_VECTOR_MACROS R"(
.macro snag_added_entry name, wide
.pushsection .text
.globl \name
.type \name, @function
.p2align 4
\name:
  .cfi_startproc
  .cfi_def_cfa_offset 24
  .cfi_offset %rip, -24
  .cfi_remember_state
  push %rcx
  .cfi_def_cfa_offset 32
  mov snag_added_hook_gate(%rip), %rcx
  jrcxz 1f  # A comparison would change the flags.
  pop %rcx
  .cfi_def_cfa_offset 24
  jmp 2f
1:
  .cfi_def_cfa_offset 32
  pop %rcx
  .cfi_restore_state
  mov 16(%rsp), %rdi
  ret $16
2:
  push %rbp
  .cfi_def_cfa_offset 32
  .cfi_offset %rbp, -32
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  push %rax
  lahf  # popf is far slower. A caller never has the direction flag set.
  seto %al
  .irp saved, rax, rcx, rdx, rsi, r8, r9, r10, r11
    push %\saved
  .endr
  snag_save_vectors \wide
  mov 16(%rbp), %esi
  mov 8(%rbp), %rdx
  call snag_on_added_hook
  snag_restore_vectors \wide
  lea -72(%rbp), %rsp
  .irp saved, r11, r10, r9, r8, rsi, rdx, rcx, rax
    pop %\saved
  .endr
  add $0x7f, %al
  sahf
  pop %rax
  mov 24(%rbp), %rdi
  pop %rbp
  .cfi_def_cfa %rsp, 24
  .cfi_restore %rbp
  ret $16
  .cfi_endproc
.size \name, . - \name
.popsection
.endm

snag_added_entry snag_added_hook, 0
snag_added_entry snag_added_hook_wide, 1
)");
