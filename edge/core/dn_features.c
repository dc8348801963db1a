#include "dn_features.h"

#include "dn_events.h"
#include "dn_fixed.h"

#define LEAST_INTERVALS 4 /* what the spline needs */

/* A beat as dn_irregularity takes it. */
static int32_t raw(int32_t word) {
    if ((word & DN_RR_MASK) < DN_MIN_RR_US) return DN_ABSENT;
    return (word & DN_RR_MASK) | (word >> DN_ROLE_SHIFT & DN_SHAPE_MARKS) << DN_MARKS_SHIFT;
}

int dn_window_features(const dn_window_beats *beats, int correct, int32_t *scratch,
                       int32_t capacity, int32_t *features) {
    int32_t *work = scratch + capacity, *samples_us = work + capacity;
    dn_nn_intervals nn = {scratch, 0, 0};
    dn_nn_from_beats(&nn, beats, capacity, correct);
    if (nn.count < LEAST_INTERVALS) return 0;
    if (dn_time_features(&nn, work, features)) {
        int32_t count = dn_resample(nn.words, nn.count, work, samples_us);
        dn_frequency_features(samples_us, count, beats->segmented, work, features);
        features[DN_BREATHS_PER_MIN] = dn_breathing_rate(beats, scratch, capacity);
    }
    int64_t estimated = INT64_C(10000) * nn.estimated;
    features[DN_CORRECTED_PCT] = (int32_t)dn_divide_rounded(estimated, nn.count);

    int32_t count = dn_min(beats->count - 1, capacity);
    for (int32_t i = 0; i < count; i++) scratch[i] = raw(beats->words[i + 1]);
    dn_irregularity(scratch, (int)count, features + DN_FIRST_IRREGULARITY);
    return 1;
}
