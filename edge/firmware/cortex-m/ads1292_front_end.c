/* An ADS1292 as the front end, on any board: an interrupt fills a ring, and the loop empties it. */
#include "board.h"
#include "dn_ads1292.h"

#ifndef RATE_HZ
#define RATE_HZ 250
#endif
#ifndef ECG_CHANNEL
#define ECG_CHANNEL 2
#endif
/* A power of two. It must hold the samples that come during a window's work. */
#ifndef RING_WORDS
#define RING_WORDS 128
#endif
#define GAIN 6
#define SILENCE_US 1000000
#define SETTLING_PERIODS 8

/* A word is 8 times a value, plus a grade. With DN_GAP the value counts lost samples. Otherwise it
 * is the ECG, and the other channel, if that is read, is the next word. */
static volatile int32_t ring[RING_WORDS];
static volatile uint32_t head, tail;

static dn_ads1292 chip;
static dn_ads1292_settings settings;
static enum dn_ads1292_result fault;
static volatile bool running;
static volatile uint32_t taken_us;
static int32_t period_us, late_us;

static void transfer(void *board, uint8_t *bytes, int count) {
    (void)board;
    board_spi_transfer(bytes, count);
}

static void sleep_us(void *board, uint32_t duration_us) {
    (void)board;
    for (const uint32_t began_us = board_now_us(); board_now_us() - began_us <= duration_us;) {
    }
}

static void bring_up(void) {
    static const dn_ads1292_bus bus = {transfer, sleep_us, 0};
    running = false;
    fault = dn_ads1292_start(&chip, &bus, &settings);
}

int32_t front_end_usual_rate_hz(void) { return RATE_HZ; }

bool front_end_can_wait(void) { return false; }

bool front_end_start(int32_t rate_hz, bool test_signal, bool both_channels) {
    if (!dn_ads1292_has_rate(rate_hz)) return false;
    settings = (dn_ads1292_settings){rate_hz, GAIN, ECG_CHANNEL, test_signal, both_channels};
    bring_up();
    head = tail = 0;
    period_us = 1000000 / rate_hz;
    late_us = -SETTLING_PERIODS * period_us;
    taken_us = board_now_us();
    running = true;
    return true;
}

void front_end_stop(void) {
    running = false;
    if (!chip.needs_restart && chip.bus.transfer) dn_ads1292_stop(&chip);
}

/* Samples are counted by the clock, so that one which was garbled, found the ring full, or came
 * while flash was being erased, is missed by the next. Lateness short of a period is carried over,
 * less the 3% that the two clocks may differ by. */
static int32_t samples_missed_until(uint32_t now_us) {
    int32_t missed = 0;
    late_us += (int32_t)(now_us - taken_us) - period_us;
    taken_us = now_us;
    if (late_us >= period_us) missed = late_us / period_us;
    late_us -= missed * period_us + period_us / 32;
    if (late_us < 0) late_us = 0;
    return missed;
}

void front_end_take_sample(void) {
    const uint32_t now_us = board_now_us();
    int32_t ecg_uv, missed;
    if (!running || chip.needs_restart) return;
    const enum dn_grade grade = dn_ads1292_read(&chip, &ecg_uv);
    if (grade == DN_GAP || head - tail > RING_WORDS - 3) return;
    if ((missed = samples_missed_until(now_us))) ring[head++ % RING_WORDS] = 8 * missed + DN_GAP;
    /* The chain judges clipping itself, as it must for files. */
    ring[head++ % RING_WORDS] = 8 * ecg_uv + (grade == DN_LEAD_OFF ? DN_LEAD_OFF : DN_GOOD);
    if (settings.both_channels) ring[head++ % RING_WORDS] = 8 * chip.other_uv;
}

static int grade_of_next(void) { return (int)((uint32_t)ring[tail % RING_WORDS] % 8); }

static int32_t take_next(void) {
    const int32_t value = (ring[tail % RING_WORDS] - grade_of_next()) / 8;
    tail++;
    return value;
}

static void deliver_block(dn_device *device) {
    int32_t ecg_uv[DN_BLOCK], other_uv[DN_BLOCK], count = 0;
    const int grade = grade_of_next();
    if (grade == DN_GAP) {
        dn_device_skip(device, take_next());
        return;
    }
    for (; count < DN_BLOCK && tail != head && grade_of_next() == grade; count++) {
        ecg_uv[count] = take_next();
        other_uv[count] = settings.both_channels ? take_next() : 0;
    }
    dn_device_push(device, ecg_uv, other_uv, count, grade);
}

/* After a brown-out, or with a wire off. */
static void recover(dn_device *device) {
    static const char *const notices[] = {
        [DN_ADS1292_OK] = "the ADS1292 stopped and is being restarted. Check its supply.",
        [DN_ADS1292_BAD_SETTING] = "this is an ADS1291, which has only channel 1.",
        [DN_ADS1292_NO_CHIP] = "no ADS1292. Check power, PWDN/RESET, CLKSEL and the SPI wires.",
        [DN_ADS1292_BAD_READBACK] = "the ADS1292's registers read back wrong. Check MOSI."};
    dn_device_say(device, DN_NOTICE, notices[fault]);
    bring_up();
    dn_device_skip(device, samples_missed_until(board_now_us()) + 1);
    running = true;
}

bool front_end_deliver(dn_device *device) {
    const uint32_t last_us = taken_us; /* read before the clock, which it must not be ahead of */
    const bool silent = board_now_us() - last_us >= SILENCE_US;
    if (head - tail >= (uint32_t)DN_BLOCK << settings.both_channels || (silent && tail != head))
        deliver_block(device);
    else if (silent)
        recover(device);
    else
        return false;
    return true;
}
