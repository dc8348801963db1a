#include "dn_windows.h"

#include "dn_fixed.h"

#define GRADES 8
#define WELCH_FROM_S 300
#define ENOUGH_S 60 /* a long window with this much has features, whatever its grade */

int dn_windows_start(dn_windows *w, int32_t window_s, int32_t step_s, int32_t from_s) {
    if (window_s < 0 || window_s > DN_MAX_WINDOW_S || step_s < 0 || step_s > DN_MAX_WINDOW_S ||
        w->words < DN_WINDOWS_WORDS(window_s))
        return 0;
    int32_t seconds = window_s + DN_MAX_LAG_S;
    uint32_t grid_s = (uint32_t)dn_max(step_s, 1);
    w->window_s = window_s;
    w->step_s = step_s;
    w->start_s = (int32_t)(((uint32_t)from_s + grid_s - 1) / grid_s * grid_s);
    w->reported = w->beat_count = 0;
    int32_t *scratch = w->beats + DN_BEATS_PER_S * seconds;
    w->beats_in = (uint8_t *)(scratch + 3 * DN_WINDOW_CAPACITY(window_s));
    w->grades = w->beats_in + seconds;
    for (int32_t i = 0; i < seconds; i++) {
        w->beats_in[i] = 0;
        w->grades[i] = DN_GOOD;
    }
    return 1;
}

void dn_windows_add_beat(dn_windows *w, int32_t second, int32_t word) {
    if (!w->window_s || second < w->start_s) return;
    uint8_t *beats_in = &w->beats_in[second - w->start_s];
    if (w->beat_count < DN_BEATS_PER_S * (w->window_s + DN_MAX_LAG_S) && *beats_in < UINT8_MAX) {
        w->beats[w->beat_count++] = word;
        ++*beats_in;
    } else {
        w->beats[w->beat_count - 1] = 0; /* a break, so that no difference spans the dropped beat */
    }
}

void dn_windows_add_grade(dn_windows *w, int32_t second, int grade) {
    if (w->window_s && second >= w->start_s)
        w->grades[second - w->start_s] = (uint8_t)grade % GRADES;
}

static int32_t beats_before(const dn_windows *w, int32_t seconds) {
    int32_t count = 0;
    for (int32_t i = 0; i < seconds; i++) count += w->beats_in[i];
    return count;
}

/* Good, or else what most often went wrong. */
static int grade(const dn_windows *w, const dn_window_beats *beats, int has_features) {
    int32_t counts[GRADES] = {0}, span_s = beats->span_s;
    for (int32_t i = 0; i < span_s; i++) counts[w->grades[i]]++;
    int32_t bad = span_s - counts[DN_GOOD];
    if (has_features && 5 * bad <= span_s && beats->covered_us >= INT64_C(600000) * span_s)
        return DN_GOOD;
    int worst = DN_GOOD + 1;
    for (int other = worst; other < GRADES; other++)
        if (counts[other] > counts[worst]) worst = other;
    return 10 * bad >= span_s ? worst : DN_TOO_FEW_BEATS;
}

static void report(dn_windows *w, int32_t span_s, int correct) {
    int32_t fields[DN_WINDOW_FIELDS];
    int32_t *scratch = w->beats + DN_BEATS_PER_S * (w->window_s + DN_MAX_LAG_S);
    int segmented = dn_min(span_s, w->window_s - !w->step_s) >= WELCH_FROM_S;
    dn_window_beats beats = {w->beats, beats_before(w, span_s), span_s, 0, segmented};
    for (int32_t i = 1; i < beats.count; i++) beats.covered_us += w->beats[i] & DN_RR_MASK;
    for (int i = 0; i < DN_WINDOW_FIELDS; i++) fields[i] = DN_ABSENT;
    int has_features = beats.covered_us >= 250000 * dn_min(span_s, 4 * ENOUGH_S) &&
                       dn_window_features(&beats, correct, scratch, DN_WINDOW_CAPACITY(w->window_s),
                                          fields + DN_FIRST_FEATURE);
    fields[0] = w->start_s;
    fields[1] = w->start_s + span_s;
    fields[2] = grade(w, &beats, has_features);
    w->reported = 1;
    w->emit(w->listener, DN_EVENT_WINDOW, fields, DN_WINDOW_FIELDS);
}

static void slide(dn_windows *w) {
    int32_t seconds = w->window_s + DN_MAX_LAG_S, gone_s = dn_min(w->step_s, seconds);
    int32_t gone = beats_before(w, gone_s);
    w->beat_count -= gone;
    for (int32_t i = 0; i < w->beat_count; i++) w->beats[i] = w->beats[i + gone];
    for (int32_t i = 0; i < seconds; i++) {
        int kept = i + gone_s < seconds;
        w->beats_in[i] = kept ? w->beats_in[i + gone_s] : 0;
        w->grades[i] = kept ? w->grades[i + gone_s] : DN_GOOD;
    }
    w->start_s += w->step_s;
    if (!w->step_s) w->window_s = 0;
}

void dn_windows_report_until(dn_windows *w, int32_t settled_s, int correct) {
    while (w->window_s && w->start_s + w->window_s <= settled_s) {
        report(w, w->window_s, correct);
        slide(w);
    }
}

void dn_windows_finish(dn_windows *w, int32_t end_s, int correct) {
    int32_t span_s = dn_min(end_s - w->start_s, w->window_s);
    if (span_s > 0 && !w->reported && (!w->step_s || 2 * span_s >= w->window_s))
        report(w, span_s, correct);
}
