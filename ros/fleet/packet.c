#include "ros/fleet/packet.h"

#include "polyscout/support/pose.h"

#include <assert.h>
#include <string.h>

#define FURTHEST 1e8 /* m */
enum { MAGIC = 'P' | 'S' << 8 | 'F' << 16 | 1 << 24, HEADER_BYTES = 10 };

static void put(uint8_t **at, uint64_t value, int size) {
    for (int i = 0; i < size; i++)
        *(*at)++ = (uint8_t)(value >> 8 * i);
}

static void put_bytes(uint8_t **at, const uint8_t *bytes, size_t size) {
    if (size)
        memcpy(*at, bytes, size);
    *at += size;
}

typedef struct reader {
    const uint8_t *at;
    size_t left;
    bool overran;
} reader;

/* NULL if fewer are left. */
static const uint8_t *take_bytes(reader *in, size_t size) {
    in->overran |= size > in->left;
    if (in->overran)
        return NULL;
    in->left -= size;
    in->at += size;
    return in->at - size;
}

static uint64_t take(reader *in, int size) {
    const uint8_t *bytes = take_bytes(in, size);
    uint64_t value = 0;
    for (int i = 0; bytes && i < size; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

/* The position, and then a quaternion w, x, y, z of any length. */
void psc_frame_write(const psc_pose *frame, uint8_t out[PSC_FRAME_BYTES]) {
    double numbers[7];
    vec_copy(numbers, frame->position);
    pose_quaternion_of(frame->rotation, numbers + 3);
    for (int k = 0; k < 7; k++) {
        uint64_t bits;
        memcpy(&bits, &numbers[k], sizeof bits);
        put(&out, bits, sizeof bits);
    }
}

bool psc_frame_read(psc_pose *frame, const uint8_t bytes[PSC_FRAME_BYTES]) {
    reader in = {bytes, PSC_FRAME_BYTES, false};
    double numbers[7];
    for (int k = 0; k < 7; k++) {
        uint64_t bits = take(&in, sizeof bits);
        memcpy(&numbers[k], &bits, sizeof bits);
    }
    *frame = pose_from_quaternion(numbers, numbers + 3);
    return pose_is_rigid(frame, 1e-9) && vec_norm(frame->position) < FURTHEST;
}

static void write_list(const psc_packet *packet, uint8_t **at) {
    psc_frame_write(&packet->frame, *at);
    *at += PSC_FRAME_BYTES;
    put(at, packet->summary, 8);
    for (const psc_holding *each = packet->holdings; each < packet->holdings + packet->count;
         each++) {
        put(at, each->id, 8);
        put(at, each->revision, 4);
        put(at, each->own, 1);
    }
}

static bool read_list(psc_packet *packet, reader *in) {
    const uint8_t *frame = take_bytes(in, PSC_FRAME_BYTES);
    packet->summary = take(in, 8);
    while (in->left && !in->overran && packet->count < PSC_MOST_LISTED) {
        psc_holding *each = &packet->holdings[packet->count++];
        each->id = take(in, 8);
        each->revision = take(in, 4);
        each->own = take(in, 1) != 0;
    }
    return frame && psc_frame_read(&packet->frame, frame);
}

static void write_wants(const psc_packet *packet, uint8_t **at) {
    put(at, packet->to, 1);
    for (const psc_want *want = packet->wants; want < packet->wants + packet->count; want++) {
        put(at, want->id, 8);
        put(at, want->first, 2);
        put_bytes(at, want->missing, sizeof want->missing);
    }
}

static bool read_wants(psc_packet *packet, reader *in) {
    packet->to = take(in, 1);
    while (in->left && packet->count < PSC_MOST_WANTS) {
        psc_want *want = &packet->wants[packet->count++];
        want->id = take(in, 8);
        want->first = take(in, 2);
        const uint8_t *missing = take_bytes(in, sizeof want->missing);
        if (!missing)
            return false;
        memcpy(want->missing, missing, sizeof want->missing);
    }
    return true;
}

static void write_chunk(const psc_packet *packet, uint8_t **at) {
    put(at, packet->parcel.id, 8);
    put(at, packet->parcel.revision, 4);
    put(at, packet->parcel.size, 4);
    put(at, packet->parcel.checksum, 4);
    put(at, packet->index, 2);
    put_bytes(at, packet->bytes, packet->count);
}

static bool read_rest(psc_packet *packet, reader *in) {
    packet->count = in->left;
    packet->bytes = take_bytes(in, packet->count);
    return true;
}

static bool read_chunk(psc_packet *packet, reader *in) {
    psc_parcel *parcel = &packet->parcel;
    parcel->id = take(in, 8);
    parcel->revision = take(in, 4);
    parcel->size = take(in, 4);
    parcel->checksum = take(in, 4);
    packet->index = take(in, 2);
    return read_rest(packet, in) && parcel->size > PSC_FRAME_BYTES &&
           parcel->size <= PSC_LARGEST_PARCEL && packet->index < psc_chunk_count(parcel) &&
           packet->count == psc_chunk_size(parcel, packet->index);
}

size_t psc_packet_write(const psc_packet *packet, uint8_t out[PSC_PACKET_BYTES]) {
    assert(packet->count <= PSC_PACKET_BYTES - HEADER_BYTES);
    uint8_t *at = out;
    put(&at, MAGIC, 4);
    put(&at, packet->kind, 1);
    put(&at, packet->sender, 1);
    put(&at, packet->run, 4);
    if (packet->kind == PACKET_INTENTION)
        put_bytes(&at, packet->bytes, packet->count);
    else if (packet->kind == PACKET_LIST)
        write_list(packet, &at);
    else if (packet->kind == PACKET_WANT)
        write_wants(packet, &at);
    else
        write_chunk(packet, &at);
    return at - out;
}

bool psc_packet_read(psc_packet *packet, const uint8_t *bytes, size_t size) {
    static bool (*const READERS[])(psc_packet *, reader *) = {[PACKET_INTENTION] = read_rest,
                                                              [PACKET_LIST] = read_list,
                                                              [PACKET_WANT] = read_wants,
                                                              [PACKET_CHUNK] = read_chunk};
    reader in = {bytes, size, size > PSC_PACKET_BYTES};
    uint64_t magic = take(&in, 4), kind = take(&in, 1);
    *packet = (psc_packet){.kind = kind, .sender = take(&in, 1)};
    packet->run = take(&in, 4);
    return magic == MAGIC && kind >= PACKET_INTENTION && kind <= PACKET_CHUNK && packet->sender &&
           READERS[kind](packet, &in) && !in.overran && in.left == 0;
}
