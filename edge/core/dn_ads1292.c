/* Values are from TI SBAS502C, 8.5 and 8.6. */
#include "dn_ads1292.h"

enum { RESET = 0x06, START = 0x08, STOP = 0x0A, SDATAC = 0x11, RDATA = 0x12 };
enum { RREG = 0x20, WREG = 0x40 };
enum { ID, CONFIG1, CONFIG2, LOFF, CH1SET, CH2SET, RLD_SENS, LOFF_SENS, LOFF_STAT, RESP1, RESP2 };
enum { ADS1291 = 0x52, ADS1292 = 0x53, ADS1292R = 0x73 };
enum { REFERENCE_ON = 0xA0, COMPARATORS_ON = 0x40, TEST_1HZ = 0x03, LEAD_OFF_6NA = 0x10 };
enum { CHANNEL_OFF = 0x81, MUX_TEST = 0x05, RLD_ON = 0x20, RESPIRATION_OFF = 0x02 };
enum { INTERNAL_RLD_REFERENCE = 0x03, PART_WITHOUT_RESPIRATION = 0x04, LIVE_STATUS = 0x1F };
enum { FRAME_BYTES = 10, BAD_FRAMES_TO_RESTART = 3 };

#define REFERENCE_UV 2420000
#define POWER_UP_US 1000000
#define RESET_US 1000
#define REFERENCE_US 100000

/* A setting's place in its list is its code in the register. */
static const int16_t RATES_HZ[] = {125, 250, 500, 1000, 2000, 0};
static const int16_t GAINS[] = {6, 1, 2, 3, 4, 8, 12, 0};

static int code_of(const int16_t *list, int32_t value) {
    for (int code = 0; list[code]; code++) {
        if (list[code] == value) return code;
    }
    return -1;
}

static void send(const dn_ads1292_bus *bus, uint8_t opcode) {
    bus->transfer(bus->board, &opcode, 1);
}

static uint8_t read_register(const dn_ads1292_bus *bus, int address) {
    uint8_t bytes[] = {(uint8_t)(RREG | address), 0, 0};
    bus->transfer(bus->board, bytes, 3);
    return bytes[2];
}

static bool write_register(const dn_ads1292_bus *bus, int address, int value) {
    uint8_t bytes[] = {(uint8_t)(WREG | address), 0, (uint8_t)value};
    bus->transfer(bus->board, bytes, 3);
    int unsteady = address == LOFF_STAT ? LIVE_STATUS : 0;
    return (read_register(bus, address) & ~unsteady) == value;
}

/* The part's ID, or 0 if it is none of ours or differs from read to read. */
static int reset_and_identify(const dn_ads1292_bus *bus) {
    bus->sleep_us(bus->board, POWER_UP_US);
    send(bus, SDATAC);
    send(bus, RESET);
    bus->sleep_us(bus->board, RESET_US);
    send(bus, SDATAC); /* the chip wakes in continuous mode, deaf to register commands */
    send(bus, STOP);
    int part = read_register(bus, ID);
    bool steady = read_register(bus, ID) == part && read_register(bus, ID) == part;
    return steady && (part == ADS1291 || part == ADS1292 || part == ADS1292R) ? part : 0;
}

bool dn_ads1292_has_rate(int32_t rate_hz) { return code_of(RATES_HZ, rate_hz) >= 0; }

enum dn_ads1292_result dn_ads1292_start(dn_ads1292 *chip, const dn_ads1292_bus *bus,
                                        const dn_ads1292_settings *settings) {
    int rate = code_of(RATES_HZ, settings->rate_hz);
    int gain = code_of(GAINS, settings->gain);
    bool first = settings->channel == 1;
    bool test = settings->test_signal, both = settings->both_channels;
    chip->needs_restart = true;
    if (rate < 0 || gain < 0 || !(first || settings->channel == 2)) return DN_ADS1292_BAD_SETTING;

    int part = reset_and_identify(bus);
    if (!part) return DN_ADS1292_NO_CHIP;
    if (part == ADS1291 && (!first || both)) return DN_ADS1292_BAD_SETTING;

    int ecg_inputs = first ? 0x03 : 0x0C;
    int leads = test ? 0 : both ? 0x0F : ecg_inputs;
    int used = gain << 4 | (test ? MUX_TEST : 0);
    const int wanted[] = {
        [CONFIG1] = rate,
        [CONFIG2] = REFERENCE_ON | (test ? TEST_1HZ : COMPARATORS_ON),
        [LOFF] = LEAD_OFF_6NA,
        [CH1SET] = first || both ? used : CHANNEL_OFF,
        [CH2SET] = !first || both ? used : CHANNEL_OFF,
        [RLD_SENS] = test ? 0 : RLD_ON | ecg_inputs,
        [LOFF_SENS] = leads,
        [LOFF_STAT] = 0,
        [RESP1] = RESPIRATION_OFF,
        [RESP2] = INTERNAL_RLD_REFERENCE | (part == ADS1292R ? 0 : PART_WITHOUT_RESPIRATION),
    };
    for (int address = CONFIG1; address <= RESP2; address++) {
        if (!write_register(bus, address, wanted[address])) return DN_ADS1292_BAD_READBACK;
    }
    bus->sleep_us(bus->board, REFERENCE_US);
    send(bus, START);

    chip->bus = *bus;
    chip->full_scale_uv = (REFERENCE_UV + settings->gain / 2) / settings->gain;
    chip->ecg_at = first ? 4 : 7;
    chip->other_at = !both ? 0 : first ? 7 : 4;
    chip->other_uv = 0;
    chip->watched_leads = (uint8_t)leads;
    chip->bad_frames = 0;
    chip->needs_restart = false;
    return DN_ADS1292_OK;
}

void dn_ads1292_stop(dn_ads1292 *chip) {
    chip->needs_restart = true;
    send(&chip->bus, SDATAC);
    send(&chip->bus, RESET);
    chip->bus.sleep_us(chip->bus.board, RESET_US);
}

/* code * scale / 2^23, a byte at a time and in offset binary: no term is negative or over 2^30. */
static int32_t microvolts(const uint8_t *code, int32_t scale) {
    int32_t low = (code[1] * scale + (code[2] * scale >> 8)) >> 8;
    return (((code[0] ^ 0x80) * scale + low + 64) >> 7) - scale;
}

enum dn_grade dn_ads1292_read(dn_ads1292 *chip, int32_t *ecg_uv) {
    uint8_t frame[FRAME_BYTES] = {RDATA};
    chip->bus.transfer(chip->bus.board, frame, FRAME_BYTES);
    if ((frame[1] & 0xF0) != 0xC0 || frame[2] & 0x1F || frame[3]) {
        if (chip->bad_frames < BAD_FRAMES_TO_RESTART) chip->bad_frames++;
        chip->needs_restart = chip->bad_frames == BAD_FRAMES_TO_RESTART;
        return DN_GAP;
    }
    chip->bad_frames = 0;
    *ecg_uv = microvolts(frame + chip->ecg_at, chip->full_scale_uv);
    if (chip->other_at) chip->other_uv = microvolts(frame + chip->other_at, chip->full_scale_uv);
    if ((frame[1] << 1 | frame[2] >> 7) & chip->watched_leads) return DN_LEAD_OFF;
    return -chip->full_scale_uv < *ecg_uv && *ecg_uv < chip->full_scale_uv ? DN_GOOD : DN_CLIPPED;
}
