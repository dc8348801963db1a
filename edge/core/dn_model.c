#include "dn_model.h"

#include "dn_features.h"
#include "dn_fixed.h"

/* Where each field stands in the blob. */
enum {
    AT_VERSION = 3,
    AT_SIZE = 4,
    AT_INPUT_COUNT = 6,
    AT_UNITS = 8,
    AT_WINDOW_S = 10,
    AT_STEP_S = 12,
    AT_EXTRACTED = 14,
    AT_TOLERATED = 15,
    AT_SEED = 16,
    AT_GAIN = 18,
    AT_BIAS = 20,
    AT_SHIFT = 24,
    AT_ALERT_WINDOWS = 25,
    AT_TRUST = 26,
    AT_ENTER = 28,
    AT_LEAVE = 30,
    AT_THRESHOLD = 32,
    AT_ALERT_ON = 34,
    AT_ALERT_OFF = 36,
    AT_UNSURE_FROM = 38,
    AT_UNSURE_BELOW = 40,
    AT_INPUTS = 98
};

/* And in each input's entry. */
enum {
    IN_FEATURE = 0,
    IN_LOG = 1,
    IN_KIND = 2,
    IN_SHIFT = 3,
    IN_RECENT = 4,
    IN_USUAL = 6,
    IN_MULTIPLIER = 8,
    IN_CENTRE = 10,
    INPUT_BYTES = 14
};

enum { LEVEL, CHANGE, SPREAD, BASELINE };

#define CRC_BYTES 4
#define MAX_WINDOW_S 3600
#define MAX_SHIFT 47
#define FORGET_S 300
#define FRACTION 256
#define REMEMBERED_LIMIT ((1 << 21) - 1)
#define LONGEST_MEMORY 0xFFFF
#define SHORTFALL 98304 /* the log of a mean of N steps runs low by about 1.5 / N octaves */
#define ONE 4096
#define LIMIT (8 * ONE - 1)
#define CERTAIN DN_MODEL_CERTAIN
#define EVEN (CERTAIN / 2)
#define UNITS_PER_BLOCK 32

/* 65536 / (1 + exp(-i / 8)) - 32768 */
static const int16_t SIGMOID[65] = {
    0,     2045,  4075,  6073,  8025,  9919,  11743, 13486, 15143, 16706, 18173, 19542, 20813,
    21986, 23066, 24054, 24956, 25776, 26519, 27191, 27797, 28341, 28830, 29268, 29660, 30010,
    30322, 30600, 30847, 31067, 31262, 31435, 31589, 31726, 31846, 31953, 32048, 32132, 32206,
    32271, 32329, 32381, 32426, 32466, 32501, 32532, 32560, 32584, 32606, 32625, 32642, 32657,
    32670, 32681, 32691, 32700, 32708, 32715, 32721, 32727, 32732, 32736, 32740, 32743, 32746,
};

static int32_t u16(const uint8_t *at) { return at[0] | at[1] << 8; }
static int32_t i16(const uint8_t *at) { return (u16(at) ^ 0x8000) - 0x8000; }
static int32_t i32(const uint8_t *at) { return i16(at + 2) * 65536 + u16(at); }

static const uint8_t *entry_at(const uint8_t *blob, int32_t i) {
    return blob + AT_INPUTS + INPUT_BYTES * i;
}

static uint32_t crc32(const uint8_t *bytes, size_t size) {
    uint32_t crc = 0xFFFFFFFFu;
    while (size--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
    }
    return ~crc;
}

static int header_is_sound(const uint8_t *blob) {
    int32_t window_s = u16(blob + AT_WINDOW_S), step_s = u16(blob + AT_STEP_S);
    for (int at = DN_MODEL_TASK_AT; at < AT_INPUTS; at++)
        if (blob[at] && (blob[at] < ' ' || blob[at] > '~')) return 0;
    return 1 <= step_s && step_s <= window_s && window_s <= MAX_WINDOW_S &&
           blob[AT_EXTRACTED] <= 1 && blob[AT_SHIFT] <= MAX_SHIFT && u16(blob + AT_SEED) &&
           u16(blob + AT_ENTER) && u16(blob + AT_LEAVE) && blob[AT_ALERT_WINDOWS];
}

static int input_is_sound(const uint8_t *entry) {
    return entry[IN_LOG] <= 1 && entry[IN_KIND] <= BASELINE && entry[IN_SHIFT] <= MAX_SHIFT &&
           u16(entry + IN_RECENT) && u16(entry + IN_USUAL);
}

int dn_model_check(const uint8_t *blob, size_t size) {
    if (size > DN_MODEL_MAX_BYTES) return DN_MODEL_TOO_BIG;
    if (size < AT_INPUTS + CRC_BYTES || blob[0] != 'D' || blob[1] != 'N' || blob[2] != 'M' ||
        crc32(blob, size - CRC_BYTES) != (uint32_t)i32(blob + size - CRC_BYTES))
        return DN_MODEL_DAMAGED;
    if (blob[AT_VERSION] > DN_MODEL_VERSION) return DN_MODEL_NEWER;

    int32_t count = u16(blob + AT_INPUT_COUNT), units = u16(blob + AT_UNITS);
    if (blob[AT_VERSION] != DN_MODEL_VERSION || u16(blob + AT_SIZE) != (int32_t)size ||
        AT_INPUTS + INPUT_BYTES * count + 2 * units + CRC_BYTES != (int32_t)size || count < 1 ||
        count > DN_MODEL_MAX_INPUTS || !header_is_sound(blob))
        return DN_MODEL_DAMAGED;

    int status = units ? DN_MODEL_OK : DN_MODEL_NEEDS_PI;
    for (int32_t i = 0; i < count; i++) {
        if (!input_is_sound(entry_at(blob, i))) return DN_MODEL_DAMAGED;
        if (entry_at(blob, i)[IN_FEATURE] >= DN_FEATURE_COUNT) status = DN_MODEL_MISMATCHED;
    }
    return blob[AT_EXTRACTED] ? DN_MODEL_NEEDS_PI : status;
}

int dn_model_init(dn_model *model, const uint8_t *blob, size_t size, dn_emit emit, void *listener) {
    int status = dn_model_check(blob, size);
    if (status != DN_MODEL_OK && status != DN_MODEL_NEEDS_PI) return status;
    model->blob = blob;
    model->emit = emit;
    model->listener = listener;
    model->window_s = u16(blob + AT_WINDOW_S);
    model->step_s = u16(blob + AT_STEP_S);
    model->input_count = u16(blob + AT_INPUT_COUNT);
    model->windows = model->unusable_s = model->high_windows = 0;
    model->expected = EVEN;
    for (int i = 0; i < DN_MODEL_MAX_INPUTS; i++) model->recent[i] = model->usual[i] = 0;
    return status;
}

static int32_t window_grade(const dn_model *model, const int32_t *fields, int count) {
    int32_t grade = fields[2];
    int tolerated = 0 <= grade && grade < 8 && model->blob[AT_TOLERATED] >> grade & 1;
    if (grade != DN_GOOD && !tolerated) return grade;
    for (int32_t i = 0; i < model->input_count; i++) {
        int at = DN_FIRST_FEATURE + entry_at(model->blob, i)[IN_FEATURE];
        if (at >= count || fields[at] == DN_ABSENT) return grade ? grade : DN_TOO_FEW_BEATS;
    }
    return DN_GOOD;
}

static int32_t share(int32_t difference, int32_t windows, int32_t memory) {
    return (int32_t)dn_divide_rounded(difference, dn_min(windows, memory));
}

static int32_t follow_input(dn_model *model, int32_t i, int32_t value) {
    const uint8_t *entry = entry_at(model->blob, i);
    int32_t kind = entry[IN_KIND], recent = u16(entry + IN_RECENT), usual = u16(entry + IN_USUAL);
    if (entry[IN_LOG]) value = dn_log2_q16((uint32_t)dn_max(value, 0) + 1);
    if (kind == LEVEL && recent == 1) return value;
    value = dn_clamp(value, -REMEMBERED_LIMIT, REMEMBERED_LIMIT) * FRACTION;

    int32_t windows = model->windows, surprise = value - model->usual[i];
    if (kind != LEVEL && (kind != BASELINE || windows <= usual))
        model->usual[i] += share(surprise, windows, usual);
    if (kind == SPREAD) {
        value = dn_abs(surprise);
        windows = dn_max(windows - 1, 1); /* the first window has no surprise */
    }
    model->recent[i] += share(value - model->recent[i], windows, recent);
    if (kind != SPREAD) return model->recent[i] - model->usual[i];
    int32_t shortfall = SHORTFALL / dn_min(windows, recent) - SHORTFALL / recent;
    return dn_log2_q16((uint32_t)(model->recent[i] + FRACTION)) + shortfall;
}

int32_t dn_model_follow(dn_model *model, const int32_t *fields, int count, int32_t *inputs) {
    int32_t grade = window_grade(model, fields, count);
    if (grade != DN_GOOD) {
        model->unusable_s = dn_min(model->unusable_s + model->step_s, FORGET_S);
        return grade;
    }
    if (model->unusable_s == FORGET_S) model->windows = 0;
    model->unusable_s = 0;
    model->windows = dn_min(model->windows + 1, LONGEST_MEMORY);
    for (int32_t i = 0; i < model->input_count; i++) {
        const uint8_t *entry = entry_at(model->blob, i);
        inputs[i] = follow_input(model, i, fields[DN_FIRST_FEATURE + entry[IN_FEATURE]]);
        int32_t kind = entry[IN_KIND];
        int32_t needed = kind == BASELINE ? u16(entry + IN_USUAL) : kind == SPREAD ? 2 : 1;
        if (model->windows < needed) grade = DN_CALIBRATING;
    }
    return grade;
}

static int32_t limited(int64_t value) {
    return value < -LIMIT ? -LIMIT : value > LIMIT ? LIMIT : (int32_t)value;
}

/* The logistic function less a half, from Q12 to Q16. */
static inline int32_t centred_sigmoid(int64_t wide) {
    int32_t value = limited(wide), size = dn_abs(value);
    const int16_t *step = SIGMOID + (size >> 9);
    int32_t rise = step[0] + ((step[1] - step[0]) * (size & 511) >> 9);
    int32_t sign = value >> 31; /* a branch here would be mispredicted half the time */
    return (rise ^ sign) - sign;
}

void dn_model_scale(const dn_model *model, const int32_t *inputs, int16_t *scaled) {
    for (int32_t i = 0; i < model->input_count; i++) {
        const uint8_t *entry = entry_at(model->blob, i);
        int64_t centred = (int64_t)inputs[i] - i32(entry + IN_CENTRE);
        scaled[i] = (int16_t)limited(centred * u16(entry + IN_MULTIPLIER) >> entry[IN_SHIFT]);
    }
}

static int16_t next_byte(uint32_t *state) {
    *state ^= *state << 7 & 0xFFFF;
    *state ^= *state >> 9;
    *state ^= *state << 8 & 0xFFFF;
    return (int16_t)((int32_t)(*state >> 8) - 128);
}

/* The inputs are padded with zeros, so that each unit is a dot product of one fixed length, which
 * compilers turn into a few vector instructions. It stays within 49 * 128 * 32767 < 2^28. */
DN_VECTOR_LOOPS int32_t dn_model_infer(const dn_model *model, const int32_t *inputs) {
    const uint8_t *blob = model->blob, *weights = entry_at(blob, model->input_count);
    const int32_t count = model->input_count, gain = u16(blob + AT_GAIN);
    uint32_t state = (uint32_t)u16(blob + AT_SEED);
    int16_t scaled[DN_MODEL_MAX_INPUTS], hidden[DN_MODEL_MAX_INPUTS + UNITS_PER_BLOCK];
    int64_t total = 0;

    for (int i = 0; i < DN_MODEL_MAX_INPUTS; i++) {
        scaled[i] = 0;
        hidden[UNITS_PER_BLOCK + i] = next_byte(&state);
    }
    dn_model_scale(model, inputs, scaled);
    for (int32_t left = u16(blob + AT_UNITS); left > 0; left -= UNITS_PER_BLOCK) {
        for (int i = 0; i < DN_MODEL_MAX_INPUTS; i++) hidden[i] = hidden[UNITS_PER_BLOCK + i];
        for (int i = 0; i < UNITS_PER_BLOCK; i++)
            hidden[DN_MODEL_MAX_INPUTS + i] = next_byte(&state);
        for (int32_t unit = 0; unit < dn_min(left, UNITS_PER_BLOCK); unit++, weights += 2) {
            int32_t drive = hidden[unit + count] * ONE;
            for (int i = 0; i < DN_MODEL_MAX_INPUTS; i++) drive += hidden[unit + i] * scaled[i];
            total += i16(weights) * centred_sigmoid((int64_t)(drive >> 7) * gain >> 8);
        }
    }
    return limited((total >> blob[AT_SHIFT]) + i32(blob + AT_BIAS));
}

static int32_t follow_alert(dn_model *model, int32_t score) {
    int32_t needed = model->blob[AT_ALERT_WINDOWS], on = u16(model->blob + AT_ALERT_ON);
    if (model->high_windows != needed)
        model->high_windows = on && score >= on ? model->high_windows + 1 : 0;
    else if (score < u16(model->blob + AT_ALERT_OFF))
        model->high_windows = 0;
    return model->high_windows == needed;
}

void dn_model_decide(dn_model *model, int32_t grade, int32_t evidence, int32_t *verdict) {
    const uint8_t *blob = model->blob;
    int64_t score = model->expected;
    verdict[0] = verdict[1] = DN_ABSENT;
    verdict[2] = grade;
    verdict[3] = 0;
    if (grade == DN_GOOD) {
        int32_t chance = EVEN + centred_sigmoid((int64_t)evidence * u16(blob + AT_TRUST) >> 8);
        int64_t second = score * chance, first = (CERTAIN - score) * (CERTAIN - chance);
        score = dn_max(1, (int32_t)(second * CERTAIN / (first + second)));
        verdict[3] = follow_alert(model, (int32_t)score);
        if (u16(blob + AT_UNSURE_FROM) <= score && score < u16(blob + AT_UNSURE_BELOW)) {
            verdict[2] = DN_UNDECIDED;
        } else {
            verdict[0] = score >= u16(blob + AT_THRESHOLD);
            verdict[1] = (int32_t)score;
        }
    }
    int64_t stays = score * (CERTAIN - u16(blob + AT_LEAVE));
    model->expected = (int32_t)((stays + (CERTAIN - score) * u16(blob + AT_ENTER)) >> 16);
}

void dn_model_push_window(dn_model *model, const int32_t *fields, int count) {
    int32_t inputs[DN_MODEL_MAX_INPUTS], verdict[DN_VERDICT_FIELDS];
    int32_t grade = dn_model_follow(model, fields, count, inputs);
    verdict[0] = fields[0];
    verdict[1] = fields[1];
    int32_t evidence = grade == DN_GOOD ? dn_model_infer(model, inputs) : 0;
    dn_model_decide(model, grade, evidence, verdict + 2);
    model->emit(model->listener, DN_EVENT_VERDICT, verdict, DN_VERDICT_FIELDS);
}
