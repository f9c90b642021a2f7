/* What the nodes of a fleet say to each other. Each packet fits one datagram, and any may be lost,
 * repeated or false. Numbers are little-endian:
 *
 *     all        "PSF" 1 | kind u8 | sender u8 | run u32
 *     intention  the explorer's bytes
 *     list       frame 7 f64 | summary u64 | { id u64 | revision u32 | own u8 } ...
 *     want       holder u8 | { id u64 | first u16 | missing 32 u8 } ...
 *     chunk      id u64 | revision u32 | size u32 | checksum u32 | index u16 | bytes
 */
#ifndef PSC_ROS_FLEET_PACKET_H
#define PSC_ROS_FLEET_PACKET_H

#include "polyscout/base.h"

enum {
    PSC_PACKET_BYTES = 1280,
    PSC_CHUNK_BYTES = 1200,
    PSC_FRAME_BYTES = 56,
    PSC_MOST_LISTED = 32,
    PSC_MOST_WANTS = 4,
    PSC_WANT_SPAN = 256,         /* chunks that one want can ask for */
    PSC_LARGEST_PARCEL = 4 << 20 /* a piece, after its writer's frame, bytes */
};

typedef enum psc_packet_kind {
    PACKET_INTENTION = 1,
    PACKET_LIST, /* some of the pieces that the sender holds */
    PACKET_WANT,
    PACKET_CHUNK /* of a parcel */
} psc_packet_kind;

typedef struct psc_holding {
    uint64_t id;
    uint32_t revision;
    bool own; /* the holder made it */
} psc_holding;

typedef struct psc_want {
    uint64_t id;
    uint16_t first;                     /* the chunk of the first bit */
    uint8_t missing[PSC_WANT_SPAN / 8]; /* a bit a chunk */
} psc_want;

typedef struct psc_parcel {
    uint64_t id;
    uint32_t revision, size, checksum;
} psc_parcel;

typedef struct psc_packet {
    psc_packet_kind kind;
    uint8_t sender; /* from 1 */
    uint8_t to;     /* whom a want or a chunk is for; 0 is all. Only a want carries it */
    uint16_t index; /* of a chunk in its parcel */
    uint32_t run;   /* differs from one start of a node to the next */
    size_t count;   /* of holdings, wants or bytes */
    /* A list's. */
    psc_pose frame;   /* the sender's to the fleet's */
    uint64_t summary; /* of all that it holds */
    psc_holding holdings[PSC_MOST_LISTED];
    psc_want wants[PSC_MOST_WANTS];
    psc_parcel parcel;    /* a chunk's */
    const uint8_t *bytes; /* a chunk's or an intention's; borrowed */
} psc_packet;

/* Returns its size. */
size_t psc_packet_write(const psc_packet *packet, uint8_t out[PSC_PACKET_BYTES]);
/* False unless every count, size and index in it is within its bounds. */
bool psc_packet_read(psc_packet *packet, const uint8_t *bytes, size_t size);

void psc_frame_write(const psc_pose *frame, uint8_t out[PSC_FRAME_BYTES]);
/* False if it is no pose on this planet. */
bool psc_frame_read(psc_pose *frame, const uint8_t bytes[PSC_FRAME_BYTES]);

static inline size_t psc_chunk_count(const psc_parcel *parcel) {
    return ((size_t)parcel->size + PSC_CHUNK_BYTES - 1) / PSC_CHUNK_BYTES;
}

static inline size_t psc_chunk_size(const psc_parcel *parcel, size_t index) {
    size_t rest = parcel->size - index * PSC_CHUNK_BYTES;
    return rest < PSC_CHUNK_BYTES ? rest : PSC_CHUNK_BYTES;
}

#endif
