/* Gathers a runtime's sections under names of its own: see Prelink.cmake. */
SECTIONS {
  snag_text 0 : { *(.text.unlikely .text.unlikely.*) *(.text.startup .text.startup.*) *(.text .text.*) }
  .rodata 0 : { *(.rodata .rodata._Z*) }
  .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
  /* Nothing refers to the unwind tables, but exceptions and stack traces need them. */
  .eh_frame 0 : { KEEP(*(.eh_frame)) }
  .gcc_except_table 0 : { *(.gcc_except_table .gcc_except_table.*) }
  snag_data 0 : { *(.data .data.*) }
  snag_bss 0 : { *(.bss .bss.* COMMON) }
  .preinit_array 0 : { KEEP(*(.preinit_array)) }
  /* The runtime's initialisers run before any of the suite's, and its entry point, if it has one, next. */
  .init_array.00001 0 : { KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*))) KEEP(*(.init_array)) KEEP(*(snag_entry)) }
}
