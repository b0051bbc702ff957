/* Links `rtu-minimal` without start-up code. */
INCLUDE memory.x
ENTRY(reset)
EXTERN(VECTORS)

SECTIONS
{
  .text : { LONG(ORIGIN(RAM) + LENGTH(RAM)) KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
  .data : { *(.data .data.*) } > RAM
  /* Nothing clears this. Its one byte is the PAC's flag, which is only written. */
  .bss (NOLOAD) : { *(.bss .bss.*) . = ALIGN(4); __ebss = .; } > RAM
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.*) }
}

ASSERT(SIZEOF(.data) == 0 && SIZEOF(.bss) <= 4, "statics need start-up code: use cortex-m-rt, as module.rs does")
