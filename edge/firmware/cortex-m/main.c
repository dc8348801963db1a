/* The firmware's loop. It is the same on every board. */
#include "board.h"

#define READ_LIMIT 256 /* a flood from the host must not keep the loop from its samples */

extern const uint8_t default_model[];
extern const int32_t default_model_size;

static dn_device device;

static void write_frame(void *line, const uint8_t *frame, int size) {
    (void)line;
    board_write(frame, size, device.source >= DN_FED || front_end_can_wait());
}

static const dn_board board = {"cortex-m\n" BUILD_ID, write_frame, front_end_start, front_end_stop,
                               board_keep_model};

int main(void) {
    int32_t kept_size = 0;
    const uint8_t *kept;
    uint32_t ticked_us;

    board_init();
    dn_device_init(&device, &board, 0, front_end_usual_rate_hz());
    kept = board_kept_model(&kept_size);
    if (!kept || !dn_device_use_model(&device, kept, kept_size))
        dn_device_use_model(&device, default_model, default_model_size);
    dn_device_reset(&device);

    for (ticked_us = board_now_us();;) {
        int count = 0, byte;
        while (count < READ_LIMIT && (byte = board_read()) >= 0) {
            dn_device_receive(&device, (uint8_t)byte);
            count++;
        }
        if (board_now_us() - ticked_us >= DN_ALARM_TICK_MS * 1000) {
            ticked_us += DN_ALARM_TICK_MS * 1000;
            board_buzzer(dn_alarm_tick(&device.alarm));
        }
        if (!(device.source < DN_FED && front_end_deliver(&device)) && !count) board_sleep();
    }
}
