#include "dn_filter.h"

#include "dn_events.h"
#include "dn_fixed.h"

#define SAMPLE_LIMIT 0x1FFFFFFF
#define UNIT 256

/* 16384 sin(pi numerator / denominator), by Bhaskara's formula, for an angle from 0 to pi. */
static int32_t sine(int32_t numerator, int32_t denominator)
{
    int32_t part = numerator * 16384 / denominator;
    int32_t arch = part * (16384 - part) >> 14;
    return (arch << 17) / ((5 * 16384 - 4 * arch) >> 1);
}

typedef struct {
    int32_t length, end;
} notch;

static notch design_notch(int32_t fs_hz, int32_t mains_hz)
{
    int32_t inner = dn_max(fs_hz / mains_hz - 1, 1);
    int32_t middle = sine(inner * mains_hz, fs_hz) * UNIT / sine(mains_hz, fs_hz);
    int32_t ends = sine(2 * (inner + 1) * mains_hz - fs_hz, 2 * fs_hz);
    notch box = {inner + 2, middle * 8192 / ends};
    return box;
}

static int32_t weight(notch box, int32_t at)
{
    return at == 0 || at == box.length - 1 ? box.end : UNIT;
}

static int32_t area(notch box) { return (box.length - 2) * UNIT + 2 * box.end; }

void dn_filter_init(dn_filter *filter, int32_t fs_hz)
{
    notch a = design_notch(fs_hz, 50), b = design_notch(fs_hz, 60);
    int32_t divisor = area(a) * area(b) / (8 * fs_hz);
    *filter = (dn_filter){0};
    filter->fs_hz = filter->missing = fs_hz;
    filter->tap_count = a.length + b.length - 1;
    filter->delay_us = (filter->tap_count + 2) * 500000 / fs_hz;
    filter->hop_whole = fs_hz / DN_TICK_HZ;
    filter->hop_part = fs_hz % DN_TICK_HZ;
    filter->due = (fs_hz - 1) / DN_TICK_HZ;
    filter->late = (filter->due + 1) * DN_TICK_HZ - fs_hz;
    filter->step_limit = 66000000 / fs_hz;
    for (int32_t i = 0; i < a.length; i++)
        for (int32_t j = 0; j < b.length; j++)
            if (i + j < filter->tap_count - 1) filter->steps[i + j] += weight(a, i) * weight(b, j);
    for (int32_t k = 0; k < filter->tap_count - 1; k++) {
        filter->taps[k] = (int16_t)((filter->steps[k] + divisor / 2) / divisor);
        filter->steps[k] = 0;
    }
    filter->taps[filter->tap_count - 1] = filter->taps[0];
}

static inline int32_t within(int32_t value, int32_t limit)
{
    return dn_max(dn_min(value, limit), -limit);
}

static inline void find_steps(dn_filter *filter, const int32_t *samples, int count, int32_t *restrict steps)
{
    int32_t limit = filter->step_limit;
    if (!samples) {
        for (int i = 0; i < count; i++) steps[i] = 0;
        filter->missing = dn_min(filter->missing + count, filter->fs_hz);
        return;
    }
    steps[0] = within(within(samples[0], SAMPLE_LIMIT) - filter->sample, limit);
    if (filter->missing > filter->fs_hz >> 5) steps[0] = 0;
    for (int i = 1; i < count; i++)
        steps[i] = within(within(samples[i], SAMPLE_LIMIT) - within(samples[i - 1], SAMPLE_LIMIT), limit);
    filter->sample = within(samples[count - 1], SAMPLE_LIMIT);
    filter->missing = 0;
}

DN_VECTOR_LOOPS
int dn_filter_push(dn_filter *filter, const int32_t *samples_uv, int count, int32_t *slopes)
{
    int32_t steps[DN_MAX_TAPS - 1 + DN_BLOCK], smooth[1 + DN_BLOCK];
    int kept = filter->tap_count - 1, ticks = 0;
    for (int i = 0; i < kept; i++) steps[i] = filter->steps[i];
    find_steps(filter, samples_uv, count, steps + kept);
    for (int i = 0; i < kept; i++) filter->steps[i] = steps[count + i];

    /* The taps are symmetric, so each product serves two of them. */
    int32_t centre = kept & 1 ? 0 : filter->taps[kept / 2];
    smooth[0] = filter->smooth;
    for (int i = 0; i < count; i++) smooth[1 + i] = centre * steps[i + kept / 2];
    for (int k = 0; 2 * k < kept; k++) {
        int32_t tap = filter->taps[k];
        for (int i = 0; i < count; i++) smooth[1 + i] += tap * (steps[i + k] + steps[i + kept - k]);
    }
    for (int i = 1; i <= count; i++) smooth[i] /= 256;
    filter->smooth = smooth[count];

    /* Hop from tick to tick. Each is due at a sample, and `late` 125ths of a sample before it. */
    int32_t due = filter->due, late = filter->late, whole = filter->hop_whole, part = filter->hop_part;
    while (due < count) {
        slopes[ticks++] = (smooth[due] * late + smooth[due + 1] * (DN_TICK_HZ - late)) / 128;
        int32_t borrow = late < part;
        late += (borrow ? DN_TICK_HZ : 0) - part;
        due += whole + borrow;
    }
    filter->due = due - count;
    filter->late = late;
    return ticks;
}
