#include "dn_irregularity.h"

#include "dn_atrial.h"
#include "dn_events.h"
#include "dn_fixed.h"

#define RR_MASK (((int32_t)1 << DN_MARKS_SHIFT) - 1)

enum { FEWEST_INTERVALS = 6, LONGEST_LAG = 32 };

enum feature {
    MEAN,
    PAIRS,
    TRIPLES,
    SMALL,
    MODEST,
    CALM,
    RISING,
    TURNING,
    SHORT,
    CROSSING,
    ECTOPIC,
    ODD,
    P_WAVE,
    NO_P_WAVE
};

/* For each count, how many of the first intervals cannot add to it. */
static const uint8_t lead_in[DN_IRREGULARITY_COUNT] = {
    [SMALL] = 1, [MODEST] = 1, [CALM] = 2, [RISING] = 1, [TURNING] = 2,
    [CROSSING] = 1, [ECTOPIC] = 3,
};

static int32_t repeats_ln(const int32_t *beats, int count, int32_t length, int32_t tolerance_us) {
    int32_t matches = 0, trials = 0;
    for (int lag = 1; lag <= LONGEST_LAG; lag++) {
        int32_t whole = 0, alike = 0;
        for (int i = lag; i < count; i++) {
            const int32_t beat = beats[i], earlier = beats[i - lag];
            if ((beat | earlier) < 0) {
                whole = alike = 0;
                continue;
            }
            whole++;
            alike = (alike + 1) * (dn_abs((beat & RR_MASK) - (earlier & RR_MASK)) < tolerance_us);
            trials += whole >= length;
            matches += alike >= length;
        }
    }
    return dn_ln_ratio((uint64_t)matches + 1, (uint64_t)trials + 1, 1000);
}

/* Intervals are joined across a break. */
static void count_patterns(const int32_t *beats, int count, int32_t mean_us, int32_t *found) {
    const int32_t percent_us = mean_us / 100;
    int32_t last = 0, second_last = 0, third_last = 0;
    for (int i = 0; i < count; i++) {
        if (beats[i] < 0) {
            continue;
        }
        const int32_t rr_us = beats[i] & RR_MASK, marks = beats[i] >> DN_MARKS_SHIFT;
        const int32_t step = rr_us - last, last_step = last - second_last;
        found[SHORT] += rr_us < mean_us;
        found[ODD] += (marks & DN_MARK_ODD_SHAPE) != 0;
        found[P_WAVE] += (marks & DN_MARK_P_WAVE) != 0;
        found[NO_P_WAVE] += (marks & DN_MARK_NO_P_WAVE) != 0;
        if (last) {
            found[SMALL] += dn_abs(step) < 5 * percent_us;
            found[MODEST] += dn_abs(step) < 12 * percent_us;
            found[RISING] += step > 0;
            found[CROSSING] += (rr_us < mean_us) != (last < mean_us);
        }
        if (second_last) {
            found[CALM] += dn_max(dn_abs(step), dn_abs(last_step)) < 4 * percent_us;
            found[TURNING] += (step < 0 && last_step > 0) || (last_step < 0 && step > 0);
        }
        if (second_last + 10 * percent_us < third_last && third_last < last) {
            found[ECTOPIC] += dn_abs(rr_us - third_last) < 6 * percent_us;
        }
        third_last = second_last;
        second_last = last;
        last = rr_us;
    }
}

void dn_irregularity(const int32_t *beats, int count, int32_t *features) {
    int32_t intervals = 0;
    int64_t total_us = 0;
    for (int i = 0; i < count; i++) {
        if (beats[i] >= 0) {
            intervals++;
            total_us += beats[i] & RR_MASK;
        }
    }
    for (int i = 0; i < DN_IRREGULARITY_COUNT; i++) {
        features[i] = intervals < FEWEST_INTERVALS ? DN_ABSENT : 0;
    }
    if (intervals < FEWEST_INTERVALS) {
        return;
    }
    const int32_t mean_us = (int32_t)dn_divide_rounded(total_us, intervals);
    features[MEAN] = mean_us;
    features[PAIRS] = repeats_ln(beats, count, 2, mean_us / 100 * 3);
    features[TRIPLES] = repeats_ln(beats, count, 3, mean_us / 100 * 6);
    count_patterns(beats, count, mean_us, features);
    for (int i = SMALL; i < DN_IRREGULARITY_COUNT; i++) {
        features[i] =
            (int32_t)dn_divide_rounded((int64_t)10000 * features[i], intervals - lead_in[i]);
    }
}
