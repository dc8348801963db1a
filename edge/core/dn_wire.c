#include "dn_wire.h"

#include "dn_fixed.h"

#define HEADER_SIZE 10
#define CRC_SIZE 4
#define LARGEST_UV 0x7FFFFF
#define ABSENT_CODE (-0x800000)
#define SAMPLE_FRAMES_PER_S 25

static uint32_t get(const uint8_t *bytes, int size) {
    uint32_t value = 0;
    while (size--) value = value << 8 | bytes[size];
    return value;
}

static uint8_t *put(uint8_t *bytes, uint32_t value, int size) {
    for (; size; size--, value >>= 8) *bytes++ = (uint8_t)value;
    return bytes;
}

uint32_t dn_wire_crc32(const uint8_t *bytes, int32_t size) {
    /* Four bits at a time: a byte-wide table would cost a kilobyte of flash. */
    static const uint32_t table[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC,
                                       0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
                                       0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                       0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
    uint32_t crc = 0xFFFFFFFF;
    for (int32_t at = 0; at < size; at++) {
        crc ^= bytes[at];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

static bool decode(uint8_t *coded, int size, dn_frame *frame) {
    const uint8_t *body = coded + 1;
    const int body_size = size - 1 - CRC_SIZE;
    int at = 0;
    if (body_size < HEADER_SIZE || size > DN_WIRE_MAX_CODED) return false;
    while (at < size) {
        const int distance = coded[at];
        coded[at] = 0;
        at += distance;
    }
    if (at != size || get(body + body_size, CRC_SIZE) != dn_wire_crc32(body, body_size))
        return false;
    frame->type = body[0];
    frame->field_count = body[1];
    frame->sequence = (uint16_t)get(body + 2, 2);
    frame->data_size = body_size - HEADER_SIZE - 4 * frame->field_count;
    if (frame->data_size < 0) return false;
    frame->fields = body + HEADER_SIZE;
    frame->data = frame->fields + 4 * frame->field_count;
    return true;
}

bool dn_decoder_push(dn_decoder *decoder, uint8_t byte, dn_frame *frame) {
    const int size = decoder->size;
    if (byte) {
        if (size <= DN_WIRE_MAX_CODED) decoder->coded[decoder->size++] = byte;
        return false;
    }
    decoder->size = 0;
    return decode(decoder->coded, size, frame);
}

int32_t dn_frame_field(const dn_frame *frame, int index) {
    const uint32_t bits = get(frame->fields + 4 * index, 4);
    return bits >> 31 ? -(int32_t)~bits - 1 : (int32_t)bits;
}

int32_t dn_frame_sample(const dn_frame *frame, int index) {
    const uint32_t bits = get(frame->data + DN_WIRE_SAMPLE_SIZE * index, DN_WIRE_SAMPLE_SIZE);
    const int32_t code = (int32_t)(bits ^ 0x800000) - 0x800000;
    return code == ABSENT_CODE ? DN_ABSENT : code;
}

void dn_sender_init(dn_sender *sender, dn_write write, void *line) {
    sender->write = write;
    sender->line = line;
    sender->sequence = 0;
    dn_sender_restart(sender, DN_WIRE_LOWEST_RATE_HZ, 0);
}

void dn_sender_restart(dn_sender *sender, int32_t rate_hz, int32_t channels) {
    sender->rate_hz = rate_hz;
    sender->channels = channels;
    sender->second = 0;
    sender->tick = sender->filled = 0;
    sender->grade = DN_GOOD;
    sender->full = dn_min(rate_hz / SAMPLE_FRAMES_PER_S * channels * DN_WIRE_SAMPLE_SIZE,
                          (int32_t)sizeof sender->packed);
}

void dn_sender_send(dn_sender *sender, int type, const int32_t *fields, int field_count,
                    const void *data, int data_size) {
    uint8_t *const frame = sender->frame, *const body = frame + 2;
    uint8_t *end = body, *zero = frame + 1;
    *end++ = (uint8_t)type;
    *end++ = (uint8_t)field_count;
    end = put(end, sender->sequence++, 2);
    end = put(end, sender->second, 4);
    end = put(end, (uint32_t)sender->tick, 2);
    for (int index = 0; index < field_count; index++) end = put(end, (uint32_t)fields[index], 4);
    data_size = (int)dn_min(data_size, DN_WIRE_MAX_PAYLOAD - 4 * field_count);
    for (int index = 0; index < data_size; index++) *end++ = ((const uint8_t *)data)[index];
    end = put(end, dn_wire_crc32(body, (int32_t)(end - body)), CRC_SIZE);
    frame[0] = *end = 0;
    /* COBS: each zero, and the byte before the header, becomes the distance to the next zero. */
    for (uint8_t *at = body; at <= end; at++) {
        if (*at) continue;
        *zero = (uint8_t)(at - zero);
        zero = at;
    }
    sender->write(sender->line, frame, (int)(end - frame) + 1);
}

static void count_samples(dn_sender *sender, int32_t count) {
    for (sender->tick += count; sender->tick >= sender->rate_hz; sender->second++)
        sender->tick -= sender->rate_hz;
}

static void pack_sample(dn_sender *sender, int32_t value_uv) {
    const int32_t code =
        value_uv == DN_ABSENT ? ABSENT_CODE : dn_max(-LARGEST_UV, dn_min(value_uv, LARGEST_UV));
    put(sender->packed + sender->filled, (uint32_t)code, DN_WIRE_SAMPLE_SIZE);
    sender->filled += DN_WIRE_SAMPLE_SIZE;
}

void dn_sender_push(dn_sender *sender, const int32_t *samples_uv, const int32_t *other_uv,
                    int32_t count, int32_t grade) {
    if (!sender->channels) {
        count_samples(sender, count);
        return;
    }
    if (grade != sender->grade) dn_sender_flush(sender);
    sender->grade = grade;
    for (int32_t index = 0; index < count; index++) {
        pack_sample(sender, samples_uv[index]);
        if (sender->channels == 2) pack_sample(sender, other_uv ? other_uv[index] : DN_ABSENT);
        count_samples(sender, 1);
        if (sender->filled == sender->full) dn_sender_flush(sender);
    }
}

void dn_sender_skip(dn_sender *sender, int32_t count) {
    dn_sender_flush(sender);
    count_samples(sender, count);
    dn_sender_send(sender, DN_LOST, &count, 1, 0, 0);
}

void dn_sender_flush(dn_sender *sender) {
    const int32_t fields[2] = {sender->channels, sender->grade};
    if (sender->filled)
        dn_sender_send(sender, DN_SAMPLES, fields, 2, sender->packed, (int)sender->filled);
    sender->filled = 0;
}
