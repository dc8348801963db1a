/* The breathing rate. Twin of denyut_edge/ecg/breathing.py, which explains the method. */
#include "dn_events.h"
#include "dn_features.h"
#include "dn_fixed.h"

#define LONGEST_BREATH_MS 12000
#define LEAST_BREATHS 4
#define SWELL_UNIT 8192
#define LEAST_SWAY 2048

static int32_t rate(const dn_window_beats *beats, int from_height)
{
    int32_t level = 0, sway = 0, last = 0, since_ms = 0, elapsed_ms = 0, last_breath_ms = 0;
    int32_t breaths = 0;
    uint32_t steady_ms = 0;
    int armed = 0, started = 0;
    for (int32_t i = 1; i < beats->count; i++) {
        int32_t word = beats->words[i];
        int32_t rr_ms = (word & DN_RR_MASK) >> 10; /* binary milliseconds, of 1024 us */
        if (!rr_ms) {
            armed = started = 0;
            continue;
        }
        since_ms = dn_min(since_ms + rr_ms, 2 * LONGEST_BREATH_MS);
        if (dn_role_of(word) != DN_ROLE_PLAIN || word & DN_ODD_SHAPE_BIT ||
            dn_role_of(beats->words[i - 1]) == DN_ROLE_EARLY)
            continue;
        int32_t value = from_height ? (word >> DN_SWELL_SHIFT) * SWELL_UNIT : word & DN_RR_MASK;
        if (!started) {
            level = value;
            elapsed_ms = LONGEST_BREATH_MS;
            last_breath_ms = 0;
            started = 1;
        }
        int32_t excess = value - level;
        level += (excess >> 4) * dn_min(rr_ms, 2048) >> 8;
        sway += (dn_abs(excess) - sway) >> 3;
        elapsed_ms = dn_min(elapsed_ms + since_ms, 2 * LONGEST_BREATH_MS);
        if (armed && excess > 0) {
            int32_t past_ms = (int32_t)dn_divide_rounded((int64_t)since_ms * excess, excess - last);
            int32_t breath_ms = elapsed_ms - past_ms;
            int steady = 8 * dn_abs(breath_ms - last_breath_ms) < breath_ms + last_breath_ms;
            if (steady && 9 * rr_ms < 4 * breath_ms && breath_ms < LONGEST_BREATH_MS) {
                breaths++;
                steady_ms += (uint32_t)breath_ms;
            }
            armed = 0;
            elapsed_ms = past_ms;
            last_breath_ms = breath_ms;
        } else if (-excess > dn_max(sway >> 2, LEAST_SWAY)) {
            armed = 1;
        }
        last = excess;
        since_ms = 0;
    }
    if (breaths < LEAST_BREATHS || INT64_C(5) * 1024 * steady_ms < 3 * beats->covered_us)
        return DN_ABSENT;
    return (int32_t)dn_divide_rounded(INT64_C(5859375) * breaths, steady_ms);
}

int32_t dn_breathing_rate(const dn_window_beats *beats)
{
    int32_t from_height = rate(beats, 1);
    return from_height != DN_ABSENT ? from_height : rate(beats, 0);
}
