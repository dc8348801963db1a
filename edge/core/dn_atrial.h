/* Whether a P wave comes before a beat. Twin of denyut_edge/ecg/atrial.py, which gives the why. */
#ifndef DN_ATRIAL_H
#define DN_ATRIAL_H

#include <stdint.h>

/* More bits of a beat's marks. With neither set, nothing is known. */
enum { DN_MARK_P_WAVE = 8, DN_MARK_NO_P_WAVE = 16 };

#define DN_ATRIAL_POINTS 20
#define DN_ATRIAL_FIRST_POINT_MS 260 /* before R */
#define DN_ATRIAL_POINT_STEP_MS 10

typedef struct {
    int16_t usual[DN_ATRIAL_POINTS - 2]; /* within +-4100 */
} dn_atrial;

void dn_atrial_init(dn_atrial *atrial);

/* The marks of a beat, from values of the low-passed ECG, each within +-2^29. */
int dn_atrial_judge(dn_atrial *atrial, const int32_t points[DN_ATRIAL_POINTS]);

#endif
