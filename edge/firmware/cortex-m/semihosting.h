/* Files on the computer that runs the emulator, through Arm's semihosting calls. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stdint.h>

enum { HOST_READ_BINARY = 1, HOST_APPEND_BINARY = 9 };

static inline int32_t host_call(int32_t operation, uintptr_t first, uintptr_t second,
                                uintptr_t third) {
    const uintptr_t arguments[3] = {first, second, third};
    register int32_t result __asm("r0") = operation;
    register const uintptr_t *block __asm("r1") = arguments;
    __asm volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}

/* `name` is a string literal. */
#define host_open(name, mode)                                                                      \
    ((uintptr_t)host_call(0x01, (uintptr_t)(name), mode, sizeof(name) - 1))

static inline void host_write(uintptr_t file, const void *bytes, int32_t size) {
    host_call(0x05, file, (uintptr_t)bytes, (uintptr_t)size);
}

/* Returns how many bytes it read. */
static inline int32_t host_read(uintptr_t file, void *bytes, int32_t size) {
    return size - host_call(0x06, file, (uintptr_t)bytes, (uintptr_t)size);
}

static inline void host_seek(uintptr_t file, uintptr_t offset) { host_call(0x0A, file, offset, 0); }

#endif
