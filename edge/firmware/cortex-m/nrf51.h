/* What nrf51.c shares with the file that wires a board's pins. */
#ifndef NRF51_H
#define NRF51_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NVIC_ENABLE REGISTER(0xE000E100)

enum { UART_IRQ = 2, GPIOTE_IRQ = 6, TIMER_IRQ = 8, INTERRUPT_SET = 0x304 };

/* Both do nothing unless a board defines them. The second handles GPIOTE_IRQ. */
void nrf51_init_pins(void);
void nrf51_serve_pins(void);

#endif
