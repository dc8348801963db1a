#include "dn_envelope.h"

#include "dn_fixed.h"

#define RING_MASK (DN_RING_TICKS - 1)

int dn_envelope_close_cell(dn_envelope *envelope) {
    const int32_t *slope = envelope->slope;
    int32_t first = (envelope->tick + DN_RING_TICKS - DN_CELL_TICKS) & RING_MASK;
    int32_t slope_sum = envelope->slope_sum, sum = envelope->sum, peak = 0, peak_at = first;
    int32_t change = 0, moved = 0;
    for (int32_t tick = first; tick < first + DN_CELL_TICKS; tick++) {
        slope_sum += slope[tick];
        change += slope[tick];
        moved |= slope[tick];
        int32_t middle = slope[(tick + DN_RING_TICKS - DN_BAND_REACH) & RING_MASK];
        int32_t rectified = dn_abs((2 * DN_BAND_REACH + 1) * middle - slope_sum) >> 2;
        slope_sum -= slope[(tick + DN_RING_TICKS - 2 * DN_BAND_REACH) & RING_MASK];
        sum += rectified - envelope->rectified[(tick + 16 - DN_ENVELOPE_TICKS) & 15];
        envelope->rectified[tick & 15] = rectified;
        peak_at = sum > peak ? tick : peak_at;
        peak = dn_max(peak, sum);
    }
    int cell = first / DN_CELL_TICKS;
    envelope->slope_sum = slope_sum;
    envelope->sum = sum;
    envelope->change = change;
    envelope->moved = moved != 0;
    envelope->wander += dn_octaves(dn_abs(change)) - (envelope->wander >> 5);
    envelope->peak[cell] = peak;
    envelope->height[cell] = (int16_t)dn_octaves(peak);
    envelope->peak_at[cell] = (uint8_t)peak_at;
    envelope->broken[DN_CELL(cell + 1)] = 0;
    return cell;
}

int dn_envelope_has_peak(const dn_envelope *envelope, int cell) {
    int before = DN_CELL(cell - 1), after = DN_CELL(cell + 1);
    int32_t peak = envelope->peak[cell];
    int at = envelope->peak_at[cell];
    int near_before = (uint8_t)(at - envelope->peak_at[before]) <= DN_ENVELOPE_TICKS;
    int near_after = (uint8_t)(envelope->peak_at[after] - at) <= DN_ENVELOPE_TICKS;
    return (peak > 0) & !(near_before & (envelope->peak[before] >= peak)) &
           !(near_after & (envelope->peak[after] > peak));
}

int32_t dn_envelope_highest(const dn_envelope *envelope, int first, int last) {
    int32_t peak = 0;
    for (int cell = first; cell <= last; cell++) peak = dn_max(peak, envelope->peak[DN_CELL(cell)]);
    return peak;
}

int dn_envelope_is_broken(const dn_envelope *envelope, int first, int last) {
    int broken = 0;
    for (int cell = first; cell <= last; cell++) broken |= envelope->broken[DN_CELL(cell)];
    return broken;
}

void dn_envelope_trace(const dn_envelope *envelope, int32_t place, int32_t step, int count,
                       int32_t *points) {
    int32_t level = 0;
    place += 256 * DN_RING_TICKS + 128;
    for (int32_t i = 0, tick = place >> 8; i < count; i++, place += step) {
        for (; tick < place >> 8; tick++) level += envelope->slope[tick & RING_MASK];
        points[i] = level + envelope->slope[tick & RING_MASK] * (place & 255) / 256;
    }
}
