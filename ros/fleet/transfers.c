#include "ros/fleet/transfers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* A want that comes this soon after a chunk was sent has crossed it on the way, s. */
#define CROSSING 0.3

void psc_transfer_release(psc_transfer *transfer) {
    free(transfer->bytes);
    free(transfer->chunks);
    *transfer = (psc_transfer){0};
}

void psc_transfers_release(psc_transfers *transfers) {
    for (size_t i = 0; i < PSC_MOST_OUTGOING; i++)
        psc_transfer_release(&transfers->outgoing[i]);
    for (size_t i = 0; i < PSC_MOST_INCOMING; i++)
        psc_transfer_release(&transfers->incoming[i]);
}

static bool begin(psc_transfer *transfer, psc_parcel parcel, bool all_due) {
    size_t count = psc_chunk_count(&parcel);
    psc_transfer_release(transfer);
    *transfer = (psc_transfer){.parcel = parcel,
                               .bytes = malloc(parcel.size),
                               .chunks = calloc(count, sizeof *transfer->chunks),
                               .due_count = all_due ? count : 0};
    if (!transfer->bytes || !transfer->chunks) {
        psc_transfer_release(transfer);
        return false;
    }
    for (size_t i = 0; i < count; i++)
        transfer->chunks[i] = (psc_chunk_state){all_due, -INFINITY};
    return true;
}

static uint32_t checksum_of(const psc_transfer *transfer) {
    return crc32(0, transfer->bytes, transfer->parcel.size);
}

psc_transfer *psc_outgoing_for(psc_transfers *transfers, uint8_t peer, const psc_holding *holding) {
    psc_transfer *idle = NULL;
    for (psc_transfer *each = transfers->outgoing; each < transfers->outgoing + PSC_MOST_OUTGOING;
         each++) {
        if (each->bytes && each->peer == peer && each->parcel.id == holding->id &&
            each->parcel.revision == holding->revision)
            return each;
        if (!each->due_count && (!idle || each->since < idle->since))
            idle = each;
    }
    if (idle)
        psc_transfer_release(idle);
    return idle;
}

bool psc_outgoing_load(psc_transfer *transfer, uint8_t peer, const psc_holding *holding,
                       const psc_pose *frame, const void *piece, size_t size) {
    if (size == 0 || size > PSC_LARGEST_PARCEL - PSC_FRAME_BYTES ||
        !begin(transfer, (psc_parcel){holding->id, holding->revision, PSC_FRAME_BYTES + size, 0},
               false))
        return false;
    transfer->peer = peer;
    psc_frame_write(frame, transfer->bytes);
    memcpy(transfer->bytes + PSC_FRAME_BYTES, piece, size);
    transfer->parcel.checksum = checksum_of(transfer);
    return true;
}

void psc_outgoing_request(psc_transfer *transfer, const psc_want *want, double now) {
    transfer->since = now;
    size_t count = psc_chunk_count(&transfer->parcel);
    for (size_t bit = 0; bit < PSC_WANT_SPAN && want->first + bit < count; bit++) {
        psc_chunk_state *chunk = &transfer->chunks[want->first + bit];
        if (want->missing[bit / 8] >> bit % 8 & 1 && !chunk->due &&
            now > chunk->sent_at + CROSSING) {
            chunk->due = true;
            transfer->due_count++;
        }
    }
}

/* The parcel that lacks least goes first, since a part of one is of no use. */
bool psc_outgoing_next(psc_transfers *transfers, double now, psc_packet *packet) {
    psc_transfer *first = NULL;
    for (psc_transfer *each = transfers->outgoing; each < transfers->outgoing + PSC_MOST_OUTGOING;
         each++)
        if (each->due_count && (!first || each->due_count < first->due_count))
            first = each;
    if (!first)
        return false;
    size_t index = 0;
    while (!first->chunks[index].due)
        index++;
    first->chunks[index] = (psc_chunk_state){false, now};
    first->due_count--;
    *packet = (psc_packet){.kind = PACKET_CHUNK,
                           .to = first->peer,
                           .parcel = first->parcel,
                           .index = index,
                           .bytes = first->bytes + index * PSC_CHUNK_BYTES,
                           .count = psc_chunk_size(&first->parcel, index)};
    return true;
}

psc_transfer *psc_incoming_of(psc_transfers *transfers, uint8_t sender, uint64_t id) {
    for (psc_transfer *each = transfers->incoming; each < transfers->incoming + PSC_MOST_INCOMING;
         each++)
        if (each->bytes && each->peer == sender && each->parcel.id == id)
            return each;
    return NULL;
}

/* A free one, or else the stalest of the sender that has most, so that none crowds the others out.
 */
static psc_transfer *place_to_give(psc_transfers *transfers) {
    size_t held[UINT8_MAX + 1] = {0};
    psc_transfer *all = transfers->incoming, *chosen = all;
    for (psc_transfer *each = all; each < all + PSC_MOST_INCOMING; each++) {
        if (!each->bytes)
            return each;
        held[each->peer]++;
    }
    for (psc_transfer *each = all; each < all + PSC_MOST_INCOMING; each++)
        if (held[each->peer] > held[chosen->peer] ||
            (held[each->peer] == held[chosen->peer] && each->since < chosen->since))
            chosen = each;
    return chosen;
}

static bool is_same(const psc_parcel *a, const psc_parcel *b) {
    return a->revision == b->revision && a->size == b->size && a->checksum == b->checksum;
}

void psc_incoming_add(psc_transfers *transfers, const psc_packet *chunk, double now) {
    psc_transfer *transfer = psc_incoming_of(transfers, chunk->sender, chunk->parcel.id);
    if (!transfer || !is_same(&transfer->parcel, &chunk->parcel)) {
        transfer = transfer ? transfer : place_to_give(transfers);
        if (!begin(transfer, chunk->parcel, true))
            return;
        transfer->peer = chunk->sender;
    }
    if (!transfer->chunks[chunk->index].due)
        return;
    memcpy(transfer->bytes + (size_t)chunk->index * PSC_CHUNK_BYTES, chunk->bytes, chunk->count);
    transfer->chunks[chunk->index].due = false;
    transfer->due_count--;
    transfer->since = now;
}

psc_want psc_incoming_want(const psc_transfer *transfer, uint64_t id) {
    psc_want want = {.id = id};
    size_t count = transfer ? psc_chunk_count(&transfer->parcel) : PSC_WANT_SPAN;
    while (transfer && want.first < count && !transfer->chunks[want.first].due)
        want.first++;
    for (size_t bit = 0; bit < PSC_WANT_SPAN && want.first + bit < count; bit++)
        if (!transfer || transfer->chunks[want.first + bit].due)
            want.missing[bit / 8] |= 1 << bit % 8;
    return want;
}

psc_transfer *psc_incoming_whole(psc_transfers *transfers) {
    for (psc_transfer *each = transfers->incoming; each < transfers->incoming + PSC_MOST_INCOMING;
         each++)
        if (each->bytes && !each->due_count)
            return each;
    return NULL;
}

bool psc_incoming_is_intact(const psc_transfer *transfer) {
    return checksum_of(transfer) == transfer->parcel.checksum;
}
