/* Links `rtu-minimal` without start-up code. */
INCLUDE memory.x
ENTRY(reset)
EXTERN(VECTORS)

SECTIONS
{
  .text :
  {
    /* The vector table starts with the initial stack pointer, which is the end of RAM. */
    LONG(ORIGIN(RAM) + LENGTH(RAM))
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
  } > FLASH

  /* Nothing initialises this, so it must stay empty. */
  .data : { *(.data .data.*) } > RAM

  /* Nothing clears this. Its one byte is nrf51-pac's flag that the peripherals are taken, which is
     only ever written. The emulator tests find the end of the statics by `__ebss`. */
  .bss (NOLOAD) :
  {
    *(.bss .bss.*)
    . = ALIGN(4);
    __ebss = .;
  } > RAM

  /* These tables serve only to unwind the stack. */
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.*) }
}

ASSERT(SIZEOF(.data) == 0 && SIZEOF(.bss) <= 4, "statics need start-up code: use cortex-m-rt, as module.rs does")
