/* Parcels on their way, chunk by chunk. Each side has a fixed number of places for them, which
 * bounds the memory that a peer can claim. */
#ifndef PSC_ROS_FLEET_TRANSFERS_H
#define PSC_ROS_FLEET_TRANSFERS_H

#include "ros/fleet/packet.h"

enum { PSC_MOST_OUTGOING = 16, PSC_MOST_INCOMING = 32 };

typedef struct psc_chunk_state {
    bool due;       /* it is still to be sent, or to be received */
    double sent_at; /* s */
} psc_chunk_state;

/* A free place has no bytes. */
typedef struct psc_transfer {
    psc_parcel parcel;
    uint8_t peer; /* that it comes from, or goes to */
    uint8_t *bytes;
    psc_chunk_state *chunks;
    size_t due_count;
    double since; /* coming in, its last progress; going out, when it was last asked for, s */
} psc_transfer;

typedef struct psc_transfers {
    psc_transfer outgoing[PSC_MOST_OUTGOING], incoming[PSC_MOST_INCOMING];
} psc_transfers;

void psc_transfer_release(psc_transfer *transfer);
void psc_transfers_release(psc_transfers *transfers);

/* That revision's for that peer, or else an idle place that has been freed for it; or NULL. */
psc_transfer *psc_outgoing_for(psc_transfers *transfers, uint8_t peer, const psc_holding *holding);
/* Fills a free place. False if it is too large, or memory runs out. */
bool psc_outgoing_load(psc_transfer *transfer, uint8_t peer, const psc_holding *holding,
                       const psc_pose *frame, const void *piece, size_t size);
void psc_outgoing_request(psc_transfer *transfer, const psc_want *want, double now);
/* Makes the next chunk's packet, and counts it as sent. False if none is due. */
bool psc_outgoing_next(psc_transfers *transfers, double now, psc_packet *packet);

/* NULL if none of that piece has come from that sender. */
psc_transfer *psc_incoming_of(psc_transfers *transfers, uint8_t sender, uint64_t id);
void psc_incoming_add(psc_transfers *transfers, const psc_packet *chunk, double now);
/* What is missing of the transfer, or with NULL all of it. */
psc_want psc_incoming_want(const psc_transfer *transfer, uint64_t id);
/* One of which every chunk has come, or NULL. */
psc_transfer *psc_incoming_whole(psc_transfers *transfers);
bool psc_incoming_is_intact(const psc_transfer *transfer);

#endif
