#include "dn_rhythm.h"

#include "dn_atrial.h"
#include "dn_fixed.h"

#define STEADY_P_SHARE 224
#define LONGEST_PAUSE_S 30                  /* beats further apart have no interval */
#define PATIENCE_S (DN_MAX_RR_US / 1000000) /* then the next beat can't change this one's kind */

static int32_t end_s(const dn_rhythm *r) { return dn_max(r->graded_s, r->second + 1); }

int dn_rhythm_init(dn_rhythm *r, int32_t window_s, int32_t step_s, int32_t *buffer, int32_t words,
                   dn_emit emit, void *listener) {
    *r = (dn_rhythm){0};
    r->correct = 1;
    r->second = -1;
    r->windows.emit = emit;
    r->windows.listener = listener;
    r->windows.beats = buffer;
    r->windows.words = words;
    return dn_rhythm_set_window(r, window_s, step_s);
}

int dn_rhythm_set_window(dn_rhythm *r, int32_t window_s, int32_t step_s) {
    return dn_windows_start(&r->windows, window_s, step_s, end_s(r));
}

/* Within the detector's narrow band, a wide complex often differs in size alone. */
static int look_of(const dn_rhythm *r) {
    int32_t low = dn_max(dn_min(r->amplitude, r->usual_amplitude), 0);
    int32_t apart = low ? dn_abs(r->amplitude - r->usual_amplitude) : 0;
    if (r->marks & DN_MARK_ODD_SHAPE || apart > low >> 1) return DN_LOOK_ODD;
    int lost_p = r->marks & DN_MARK_NO_P_WAVE && r->p_share > STEADY_P_SHARE;
    return lost_p || apart > low / 3 ? DN_LOOK_SUSPECT : DN_LOOK_USUAL;
}

static int32_t swell(dn_rhythm *r) {
    int32_t usual = r->usual_amplitude ? r->usual_amplitude : r->amplitude;
    int32_t excess = r->amplitude - usual;
    r->usual_amplitude = usual + ((excess + 4) >> 3);
    return dn_clamp(dn_divide_rounded(INT64_C(100) * excess, usual), -DN_MAX_SWELL, DN_MAX_SWELL);
}

/* Gives the waiting beat its kind, now that the interval after it is known. */
static void settle(dn_rhythm *r, int32_t next_us) {
    if (!r->waiting) return;
    r->waiting = 0;
    int look = look_of(r);
    int shape = (r->marks & DN_SHAPE_MARKS) | (look == DN_LOOK_ODD ? DN_MARK_ODD_SHAPE : 0);
    int32_t role = dn_roles_judge(&r->roles, r->usable_us, next_us, look);
    int32_t word = r->usable_us | (role | shape) << DN_ROLE_SHIFT;
    int kind = role == DN_ROLE_EARLY || role == DN_ROLE_EXTRA ? DN_PREMATURE : DN_NORMAL;
    if (r->marks & DN_MARK_DOUBTFUL) {
        kind = DN_DOUBTFUL;
    } else if (role == DN_ROLE_PLAIN) {
        r->p_share += (r->marks & DN_MARK_NO_P_WAVE ? 0 : 32) - (r->p_share >> 3);
        if (!(r->marks & DN_MARK_ODD_SHAPE) && r->amplitude > 0)
            word += swell(r) * (INT32_C(1) << DN_SWELL_SHIFT);
    }
    dn_windows_add_beat(&r->windows, r->second, word);
    int32_t fields[4] = {r->second, r->offset_us, r->rr_us, kind};
    r->windows.emit(r->windows.listener, DN_EVENT_BEAT, fields, 4);
}

static void report(dn_rhythm *r) {
    int32_t settled_s = r->waiting ? dn_min(r->graded_s, r->second) : r->graded_s;
    dn_windows_report_until(&r->windows, settled_s, r->correct);
}

static void add_second(dn_rhythm *r, int grade) {
    dn_windows_add_grade(&r->windows, r->graded_s, grade);
    if (r->graded_s >= r->second + PATIENCE_S) settle(r, 0);
    r->graded_s++;
    report(r);
}

void dn_rhythm_push_beat(dn_rhythm *r, int32_t second, int32_t offset_us, int marks,
                         int32_t amplitude) {
    if (second < 0 || second < r->second) return;
    int32_t apart_s = dn_min(second - r->second, LONGEST_PAUSE_S + 1);
    int32_t rr_us = apart_s * 1000000 + offset_us - r->offset_us;
    if (rr_us <= 0) return;
    while (r->graded_s <= second - DN_MAX_LAG_S) add_second(r, DN_GOOD);
    if (r->second < 0 || marks & DN_MARK_AFTER_GAP || apart_s > LONGEST_PAUSE_S)
        rr_us = DN_ABSENT;
    else if (r->clock_ppm)
        rr_us += (int32_t)dn_divide_rounded((int64_t)rr_us * r->clock_ppm, 1000000);
    int usable = rr_us > 0 && rr_us <= DN_MAX_RR_US && !((marks | r->marks) & DN_MARK_DOUBTFUL);
    settle(r, usable ? rr_us : 0);
    r->waiting = 1;
    r->second = second;
    r->offset_us = offset_us;
    r->marks = marks;
    r->rr_us = rr_us;
    r->usable_us = usable ? rr_us : 0;
    r->amplitude = amplitude;
    report(r);
}

void dn_rhythm_push_second(dn_rhythm *r, int32_t second, int grade) {
    while (r->graded_s <= second) add_second(r, r->graded_s == second ? grade : DN_GAP);
}

void dn_rhythm_finish(dn_rhythm *r) {
    settle(r, 0);
    report(r);
    dn_windows_finish(&r->windows, end_s(r), r->correct);
}
