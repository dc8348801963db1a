#include "dn_roles.h"

#include "dn_fixed.h"
#include "dn_intervals.h"

#define LEAST_HISTORY 3
#define LONGEST_PATTERN 3
#define PATTERN_MARGIN 5

static int stands_out(const dn_roles *roles, int32_t change_us) {
    const int32_t *recent_us = roles->recent_us;
    for (int lag = 1; lag <= LONGEST_PATTERN; lag++) {
        int votes = 0;
        for (int i = lag; i < roles->count; i++)
            votes += 8 * dn_abs(recent_us[i] - recent_us[i - lag]) < change_us ? 1 : -1;
        if (votes > (lag == 1 ? 1 : PATTERN_MARGIN)) return 1;
    }
    return 0;
}

static int role_between(const dn_roles *roles, int32_t rr_us, int32_t next_us, int look) {
    int32_t usual_us = roles->usual_us, last_us = roles->last_us, normal_us = roles->recent_us[0];
    if (5 * rr_us > 8 * dn_max(dn_max(usual_us, last_us), next_us) && 4 * last_us > 3 * usual_us)
        return stands_out(roles, rr_us - usual_us) ? DN_ROLE_AFTER_MISS : DN_ROLE_PLAIN;
    int32_t both_us = rr_us + next_us;
    if (next_us && 5 * dn_abs(both_us - usual_us) < usual_us && 8 * both_us < 9 * last_us)
        return stands_out(roles, usual_us) ? DN_ROLE_EXTRA : DN_ROLE_PLAIN;
    if (look == DN_LOOK_ODD && 10 * rr_us < 9 * dn_max(usual_us, last_us)) return DN_ROLE_EARLY;
    int32_t lead_us = dn_min(dn_max(last_us, usual_us), normal_us) - rr_us;
    int32_t change_us = lead_us + dn_max(next_us - dn_max(usual_us, normal_us), 0);
    if (look != DN_LOOK_USUAL && 16 * lead_us > rr_us && 11 * rr_us < 10 * next_us)
        return stands_out(roles, 2 * change_us) ? DN_ROLE_EARLY : DN_ROLE_PLAIN;
    int sudden = 5 * rr_us < 4 * dn_max(next_us, dn_min(usual_us, normal_us));
    if (sudden && 10 * rr_us < 9 * usual_us && 8 * lead_us > rr_us)
        return stands_out(roles, change_us) ? DN_ROLE_EARLY : DN_ROLE_PLAIN;
    return DN_ROLE_PLAIN;
}

int dn_roles_judge(dn_roles *roles, int32_t rr_us, int32_t next_us, int look) {
    if (!rr_us) return DN_ROLE_PLAIN;
    int in_doubt = roles->count >= LEAST_HISTORY && roles->last_role != DN_ROLE_EXTRA;
    int role = in_doubt ? role_between(roles, rr_us, next_us, look) : DN_ROLE_PLAIN;
    if (role == DN_ROLE_PLAIN &&
        (roles->last_role == DN_ROLE_PLAIN || roles->last_role == DN_ROLE_AFTER_MISS)) {
        for (int i = DN_ROLES_HISTORY - 1; i; i--) roles->recent_us[i] = roles->recent_us[i - 1];
        roles->recent_us[0] = rr_us;
        roles->count = dn_min(roles->count + 1, DN_ROLES_HISTORY);
    }
    roles->last_us = rr_us;
    roles->last_role = role;
    int32_t usual_us = roles->usual_us ? roles->usual_us : rr_us;
    roles->usual_us = usual_us + (dn_min(rr_us - usual_us, usual_us) >> 3);
    return role;
}
