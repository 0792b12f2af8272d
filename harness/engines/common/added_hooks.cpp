// The entries for the hooks that snag's assembler adds: see core/added_hooks.hpp. They come in the middle of
// a function, so they save every register round the engine's snag_on_added_hook(address, code, caller).

// The two words that the caller pushed count as part of this frame, so that the caller's own unwinds as
// usual.
asm(R"(
.macro snag_added_entry name, wide
.pushsection .text
.globl \name
.type \name, @function
.p2align 4
\name:
  .cfi_startproc
  .cfi_def_cfa_offset 24
  .cfi_offset %rip, -24
  push %rbp
  .cfi_def_cfa_offset 32
  .cfi_offset %rbp, -32
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  pushf
  .irp saved, rax, rcx, rdx, rsi, r8, r9, r10, r11
    push %\saved
  .endr
  and $-64, %rsp
  .if \wide
    .set snag_xsave_bytes, 2752
    .set snag_xsave_header, 512
    .set snag_xsave_parts, 0xe7  # x87, SSE, AVX and AVX-512
    sub $snag_xsave_bytes, %rsp
    .irp word, 0, 1, 2, 3, 4, 5, 6, 7
      movq $0, snag_xsave_header + 8 * \word(%rsp)
    .endr
    mov $snag_xsave_parts, %eax
    xor %edx, %edx
    xsave (%rsp)
    emms
  .else
    sub $256, %rsp
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
      movaps %xmm\n, 16 * \n(%rsp)
    .endr
  .endif
  mov 16(%rbp), %esi
  mov 8(%rbp), %rdx
  call snag_on_added_hook
  .if \wide
    mov $snag_xsave_parts, %eax
    xor %edx, %edx
    xrstor (%rsp)
  .else
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
      movaps 16 * \n(%rsp), %xmm\n
    .endr
  .endif
  lea -72(%rbp), %rsp
  .irp saved, r11, r10, r9, r8, rsi, rdx, rcx, rax
    pop %\saved
  .endr
  popf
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
