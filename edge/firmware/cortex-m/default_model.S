/* The integer part of the bundle that the Makefile was given as MODEL. */
    .section .rodata.default_model
    .global default_model, default_model_size
    .balign 4
default_model_size:
    .word 1f - default_model
default_model:
    .incbin "default.model"
1:
