/* SPDX-License-Identifier: GPL-3.0-or-later */
MEMORY
{
    FLASH (rx) : ORIGIN = 0, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}

systick = 0xe000e010;
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        node_flash_start = .;
        *libsmcim_node.a:(.text* .rodata*)
        *libgcc.a:(.text* .rodata*)
        node_flash_end = .;
        *(.text* .rodata*)
    } > FLASH
    .data : ALIGN(4) {
        data_start = .;
        *(.data*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss : {
        *(.bss*)
        . = ALIGN(4);
        zeroed_end = .;
    } > RAM
    /DISCARD/ : { *(.ARM.exidx*) }
}
