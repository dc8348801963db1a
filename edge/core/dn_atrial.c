#include "dn_atrial.h"

#include "dn_fixed.h"

enum { SLOPES = DN_ATRIAL_POINTS - 2, SLOPE_BITS = 12, SHAPE_SIZE = 2048 };

/* As dn_divide_rounded, but in 32 bits, since this runs for every beat. */
static int32_t quotient(int32_t numerator, int32_t denominator) {
    return (numerator + (numerator < 0 ? -denominator : denominator) / 2) / denominator;
}

/* Slopes over 20 ms, free of drift and gain. Their sizes add up to about SHAPE_SIZE. */
static void find_shape(const int32_t *points, int32_t *slopes) {
    int32_t steepest = 0, drift = 0, size = 0;
    for (int i = 0; i < SLOPES; i++) {
        slopes[i] = points[i + 2] - points[i];
        steepest = dn_max(steepest, dn_abs(slopes[i]));
    }
    const int shift = (int)dn_max(0, dn_bit_length((uint64_t)steepest) - SLOPE_BITS);
    for (int i = 0; i < SLOPES; i++) {
        const int32_t smaller = (dn_abs(slopes[i]) + ((int32_t)1 << shift >> 1)) >> shift;
        slopes[i] = slopes[i] < 0 ? -smaller : smaller;
        drift += slopes[i];
    }
    for (int i = 0; i < SLOPES; i++) {
        slopes[i] = slopes[i] * SLOPES - drift;
        size += dn_abs(slopes[i]);
    }
    for (int i = 0; i < SLOPES; i++) {
        slopes[i] = quotient(slopes[i] * SHAPE_SIZE, dn_max(1, size));
    }
}

void dn_atrial_init(dn_atrial *atrial) {
    for (int i = 0; i < SLOPES; i++) {
        atrial->usual[i] = 0;
    }
}

int dn_atrial_judge(dn_atrial *atrial, const int32_t points[DN_ATRIAL_POINTS]) {
    int32_t slopes[SLOPES];
    int32_t overlap = 0, energy = 0, usual_energy = 0;
    find_shape(points, slopes);
    for (int i = 0; i < SLOPES; i++) {
        const int32_t usual = atrial->usual[i];
        overlap += slopes[i] * usual;
        energy += slopes[i] * slopes[i];
        usual_energy += usual * usual;
        atrial->usual[i] = (int16_t)(usual + slopes[i] - quotient(usual, 4));
    }
    if (!usual_energy) {
        return 0;
    }
    const int alike = /* r > 0.707 */
        overlap > 0 && 2 * (int64_t)overlap * overlap > (int64_t)energy * usual_energy;
    return alike ? DN_MARK_P_WAVE : DN_MARK_NO_P_WAVE;
}
