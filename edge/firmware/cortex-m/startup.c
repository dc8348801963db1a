/* What runs before main, and the two functions that GCC calls even with no C library. */
#include <stddef.h>
#include <stdint.h>

extern uint32_t stack_top[], data_image[], data_start[], data_end[], bss_end[];
int main(void);
void reset(void);

void *memcpy(void *target, const void *source, size_t size) {
    while (size--) ((uint8_t *)target)[size] = ((const uint8_t *)source)[size];
    return target;
}

void *memset(void *target, int value, size_t size) {
    while (size--) ((uint8_t *)target)[size] = (uint8_t)value;
    return target;
}

void reset(void) {
    const uint32_t *image = data_image;
    for (uint32_t *word = data_start; word < bss_end; word++)
        *word = word < data_end ? *image++ : 0;
    main();
}

/* A fault restarts the device: the host sees that, and the wearer hears it. */
static void restart(void) {
    *(volatile uint32_t *)0xE000ED0C = 0x05FA0004;
    for (;;) {
    }
}

/* The board's interrupt vectors follow these, in the section .interrupts. */
static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors __attribute__((section(".vectors"), used)) = {stack_top, {reset, restart, restart}};
