#include "dn_alarm.h"

#define PATTERN_TICKS 16
#define TICKS_PER_S (1000 / DN_ALARM_TICK_MS)
#define FIRST_VERDICT_S 90
#define GRACE_S 15
#define REMINDER_S 16

/* A bit for each tick, the lowest first. */
enum { QUIET = 0, READY = 0x0005, ALERT = 0x3333, UNSURE = 0x00FF };

void dn_alarm_init(dn_alarm *alarm) {
    alarm->ticks_left = FIRST_VERDICT_S * TICKS_PER_S;
    alarm->pattern = QUIET;
    alarm->phase = 0;
    alarm->alert = alarm->watching = alarm->announce = false;
}

void dn_alarm_push_event(dn_alarm *alarm, int event, const int32_t *fields) {
    if (event != DN_EVENT_VERDICT) return;
    alarm->alert = fields[5] || (alarm->alert && fields[2] == DN_ABSENT);
    if (fields[2] == DN_ABSENT) return;
    alarm->announce = alarm->announce || !alarm->watching;
    alarm->watching = true;
    alarm->ticks_left = (fields[1] - fields[0] + GRACE_S) * TICKS_PER_S;
}

static uint16_t next_pattern(dn_alarm *alarm) {
    const bool announce = alarm->announce;
    alarm->announce = false;
    if (!alarm->ticks_left) {
        alarm->ticks_left = REMINDER_S * TICKS_PER_S;
        alarm->watching = alarm->alert = false;
        return UNSURE;
    }
    if (alarm->alert) return ALERT;
    return announce ? READY : QUIET;
}

bool dn_alarm_tick(dn_alarm *alarm) {
    bool sounding;
    if (alarm->ticks_left) alarm->ticks_left--;
    if (alarm->phase == 0) alarm->pattern = next_pattern(alarm);
    sounding = alarm->pattern >> alarm->phase & 1;
    if (alarm->pattern) alarm->phase = (uint8_t)((alarm->phase + 1) % PATTERN_TICKS);
    return sounding;
}
