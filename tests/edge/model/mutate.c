/* Reads a blob, and runs many resealed mutations of it on extreme windows, for the sanitizers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dn_model.c" /* for its crc32 */

static void count_verdict(void *listener, int event, const int32_t *fields, int count) {
    *(long *)listener += event == DN_EVENT_VERDICT && count == 6 && fields[4] == DN_GOOD;
}

int main(void) {
    static const int32_t extremes[] = {INT32_MIN, INT32_MAX, -1, 0, 1, 70000};
    uint8_t sound[DN_MODEL_MAX_BYTES];
    size_t whole = fread(sound, 1, sizeof sound, stdin);
    long refused = 0, verdicts = 0;

    for (int round = 0; round < 10000; round++) {
        size_t size = round % 10 ? whole : 1 + (size_t)rand() % whole;
        uint8_t *blob = memcpy(malloc(size), sound, size);
        for (int n = 0; n < 6; n++) blob[(size_t)rand() % size] = (uint8_t)(n % 2 ? rand() : 255);
        if (size > CRC_BYTES) {
            uint32_t crc = crc32(blob, size - CRC_BYTES);
            for (size_t i = 0; i < CRC_BYTES; i++)
                blob[size - CRC_BYTES + i] = (uint8_t)(crc >> 8 * i);
        }
        dn_model model;
        if (dn_model_init(&model, blob, size, count_verdict, &verdicts) == DN_MODEL_OK) {
            for (int n = 0; n < 30; n++) {
                int32_t fields[DN_WINDOW_FIELDS] = {0, 30, DN_GOOD};
                for (int i = DN_FIRST_FEATURE; i < DN_WINDOW_FIELDS; i++)
                    fields[i] = extremes[rand() % 6];
                dn_model_push_window(&model, fields, DN_WINDOW_FIELDS);
            }
        } else {
            refused++;
        }
        free(blob);
    }
    printf("%ld %ld\n", refused, verdicts);
    return 0;
}
