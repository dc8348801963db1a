/* An ADS1292 and a buzzer on the edge connector of a micro:bit v1. QEMU lacks these peripherals,
 * so this file has been compiled but never run. */
#include "board.h"
#include "nrf51.h"

#define SPI(offset) REGISTER(0x40003000 + (offset))
#define GPIOTE(offset) REGISTER(0x40006000 + (offset))
#define GPIO(offset) REGISTER(0x50000000 + (offset))

/* The connector's P13, P14, P15, P16, P8 and P0. */
enum { CLOCK = 23, MISO = 22, MOSI = 21, SELECT = 16, DATA_READY = 18, BUZZER = 3 };
enum { GPIO_SET = 0x508, GPIO_CLEAR = 0x50C, GPIO_PIN_MODES = 0x700 };
enum { INPUT = 0, OUTPUT = 1, PULLED_UP = 3 << 2 };
enum { GPIOTE_FIRED_0 = 0x100, GPIOTE_CONFIG_0 = 0x510, ON_FALLING_EDGE = 2 << 16 | 1 };
enum {
    SPI_READY = 0x108,
    SPI_ENABLE = 0x500,
    SPI_CLOCK_PIN = 0x508,
    SPI_MOSI_PIN = 0x50C,
    SPI_MISO_PIN = 0x510,
    SPI_RX = 0x518,
    SPI_TX = 0x51C,
    SPI_FREQUENCY = 0x524,
    SPI_CONFIG = 0x554
};
enum { AT_500_KHZ = 0x08000000, MODE_1 = 1 << 1, SELECT_HOLD_US = 10 };

void nrf51_init_pins(void) {
    GPIO(GPIO_SET) = 1 << SELECT;
    GPIO(GPIO_PIN_MODES + 4 * SELECT) = OUTPUT;
    GPIO(GPIO_PIN_MODES + 4 * CLOCK) = OUTPUT;
    GPIO(GPIO_PIN_MODES + 4 * MOSI) = OUTPUT;
    GPIO(GPIO_PIN_MODES + 4 * BUZZER) = OUTPUT;
    GPIO(GPIO_PIN_MODES + 4 * MISO) = INPUT;
    GPIO(GPIO_PIN_MODES + 4 * DATA_READY) = INPUT | PULLED_UP;
    SPI(SPI_CLOCK_PIN) = CLOCK;
    SPI(SPI_MOSI_PIN) = MOSI;
    SPI(SPI_MISO_PIN) = MISO;
    SPI(SPI_FREQUENCY) = AT_500_KHZ;
    SPI(SPI_CONFIG) = MODE_1;
    SPI(SPI_ENABLE) = 1;
    GPIOTE(GPIOTE_CONFIG_0) = ON_FALLING_EDGE | DATA_READY << 8;
    GPIOTE(INTERRUPT_SET) = 1;
    NVIC_ENABLE = 1 << GPIOTE_IRQ;
}

void nrf51_serve_pins(void) {
    GPIOTE(GPIOTE_FIRED_0) = 0;
    front_end_take_sample();
}

static void hold(void) {
    for (const uint32_t began_us = board_now_us(); board_now_us() - began_us <= SELECT_HOLD_US;) {
    }
}

void board_spi_transfer(uint8_t *bytes, int count) {
    GPIO(GPIO_CLEAR) = 1 << SELECT;
    for (int at = 0; at < count; at++) {
        SPI(SPI_READY) = 0;
        SPI(SPI_TX) = bytes[at];
        while (!SPI(SPI_READY)) {
        }
        bytes[at] = (uint8_t)SPI(SPI_RX);
    }
    hold();
    GPIO(GPIO_SET) = 1 << SELECT;
    hold();
}

void board_buzzer(bool sounding) { GPIO(sounding ? GPIO_SET : GPIO_CLEAR) = 1 << BUZZER; }
