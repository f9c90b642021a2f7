#include "ros/fleet/exchange.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/pose.h"
#include "ros/fleet/transfers.h"

#include <stdlib.h>
#include <string.h>

/* All in s. */
#define SILENCE 5.0     /* after which a peer is taken to be gone */
#define OFFER_LIFE 15.0 /* after which a piece that is no longer listed is no longer asked for */
#define PATIENCE 20.0   /* with a holder that sends nothing of a piece, if another has it */
#define BAN 60.0        /* after a refused parcel, before that piece is asked for again */
#define BURST 1.0       /* the rate may be saved up for so long */
enum { MOST_OFFERS = 4096, MOST_OFFERS_EACH = 256, NEWEST_LISTED = 8 };

/* How often each kind of packet is sent, s, and the share of the rate that it may take. */
static const struct {
    double period, share;
} PACE[] = {
    [PACKET_INTENTION] = {0.2, 0.25}, [PACKET_LIST] = {1, 0.125}, [PACKET_WANT] = {0.5, 0.125}};

typedef struct peer {
    double heard_at;
    bool is_placed; /* a list has given its frame, and the summary */
    psc_pose frame; /* to this robot's */
    uint64_t summary;
    uint32_t run;
    size_t offer_count; /* that name it as the holder, roughly */
} peer;

/* A piece that this robot lacks, and the peer to ask for it. */
typedef struct offer {
    psc_holding piece;
    uint8_t holder;
    double listed_at, progress_at, banned_until;
} offer;

typedef PSC_ARRAY(psc_holding) holdings;

struct psc_exchange {
    psc_exchange_options options;
    peer peers[UINT8_MAX + 1];
    holdings held, sorted; /* the same, in the owner's order and by id */
    /* By id. An owner may drop a piece that adds nothing, and it is not to be fetched again. */
    holdings taken;
    uint64_t summary;
    size_t next_listed;
    offer offers[MOST_OFFERS]; /* the newest last */
    size_t offer_count;
    psc_transfers transfers;
    double allowance, allowed_at; /* bytes that may be sent now */
    double asked_at;              /* for a piece that it could send */
    double due[PACKET_CHUNK];
    size_t bytes_sent, bytes_taken, refused;
};

psc_status psc_exchange_create(const psc_exchange_options *options, psc_exchange **out) {
    psc_exchange *exchange = *out = calloc(1, sizeof *exchange);
    if (!exchange)
        return PSC_OUT_OF_MEMORY;
    exchange->options = *options;
    exchange->allowed_at = NAN;
    exchange->asked_at = -INFINITY;
    for (size_t i = 0; i < PSC_COUNT(exchange->peers); i++)
        exchange->peers[i].heard_at = -INFINITY;
    return PSC_OK;
}

void psc_exchange_destroy(psc_exchange *exchange) {
    if (!exchange)
        return;
    psc_transfers_release(&exchange->transfers);
    free(exchange->held.items);
    free(exchange->sorted.items);
    free(exchange->taken.items);
    free(exchange);
}

static bool is_present(const psc_exchange *exchange, size_t id, double now) {
    return now < exchange->peers[id].heard_at + SILENCE;
}

static int compare_ids(const void *first, const void *second) {
    uint64_t a = ((const psc_holding *)first)->id, b = ((const psc_holding *)second)->id;
    return (a > b) - (a < b);
}

static psc_holding *find(const holdings *sorted, uint64_t id) {
    const psc_holding key = {.id = id};
    return sorted->count ? bsearch(&key, sorted->items, sorted->count, sizeof key, compare_ids)
                         : NULL;
}

/* Only its maker can correct a piece, so no peer has a better one of this robot's own. */
static bool lacks(const psc_exchange *exchange, uint64_t id, uint32_t revision) {
    const psc_holding *held = find(&exchange->sorted, id), *taken = find(&exchange->taken, id);
    return !(held && (held->own || held->revision >= revision)) &&
           !(taken && taken->revision >= revision) &&
           exchange->bytes_taken < exchange->options.most_bytes;
}

psc_status psc_exchange_hold(psc_exchange *exchange, const psc_holding *pieces, size_t count) {
    if (!PSC_ROOM(exchange->held, count + 1) || !PSC_ROOM(exchange->sorted, count + 1))
        return PSC_OUT_OF_MEMORY;
    exchange->held.count = exchange->sorted.count = count;
    exchange->summary = 0;
    for (size_t i = 0; i < count; i++) {
        exchange->held.items[i] = exchange->sorted.items[i] = pieces[i];
        exchange->summary += (pieces[i].id | 1) * (2 * (uint64_t)pieces[i].revision + 1);
    }
    qsort(exchange->sorted.items, count, sizeof *pieces, compare_ids);
    return PSC_OK;
}

static offer *offer_of(psc_exchange *exchange, uint64_t id) {
    for (size_t i = 0; i < exchange->offer_count; i++)
        if (exchange->offers[i].piece.id == id)
            return &exchange->offers[i];
    return NULL;
}

/* A piece's maker is the one to ask, so that the load is spread as the work is. But chunks from two
 * holders do not fit together, so one that is sending is kept. */
static void consider(psc_exchange *exchange, uint8_t sender, psc_holding piece, double now) {
    offer *known = offer_of(exchange, piece.id);
    const offer fresh = {piece, sender, now, now, -INFINITY};
    if (!known) {
        if (exchange->offer_count < MOST_OFFERS &&
            exchange->peers[sender].offer_count++ < MOST_OFFERS_EACH)
            exchange->offers[exchange->offer_count++] = fresh;
        return;
    }
    bool begun = psc_incoming_of(&exchange->transfers, known->holder, piece.id) != NULL;
    bool is_failing = (!begun && !is_present(exchange, known->holder, now)) ||
                      now > known->progress_at + PATIENCE;
    bool is_better = piece.revision > known->piece.revision || (piece.own && !begun);
    if (sender == known->holder) {
        known->piece = piece;
        known->listed_at = now;
    } else if (is_failing || (is_better && now >= known->banned_until)) {
        *known = fresh;
    }
}

static psc_pose from_peer(const psc_exchange *exchange, const psc_pose *to_fleet) {
    const psc_pose from_fleet = pose_inverse(&exchange->options.frame);
    return pose_compose(&from_fleet, to_fleet);
}

static void hear_list(psc_exchange *exchange, const psc_packet *list, double now) {
    peer *sender = &exchange->peers[list->sender];
    sender->is_placed = true;
    sender->frame = from_peer(exchange, &list->frame);
    sender->summary = list->summary;
    for (size_t i = 0; i < list->count; i++)
        if (lacks(exchange, list->holdings[i].id, list->holdings[i].revision))
            consider(exchange, list->sender, list->holdings[i], now);
}

static void hear_want(psc_exchange *exchange, uint8_t asker, const psc_want *want, double now) {
    const psc_exchange_options *options = &exchange->options;
    const psc_holding *holding = find(&exchange->sorted, want->id);
    psc_transfer *transfer =
        holding ? psc_outgoing_for(&exchange->transfers, asker, holding) : NULL;
    void *piece;
    size_t size;
    if (transfer && !transfer->bytes &&
        options->owner.write_piece(options->owner.context, want->id, &piece, &size) == PSC_OK) {
        psc_outgoing_load(transfer, asker, holding, &options->frame, piece, size);
        psc_free(piece);
    }
    if (!transfer || !transfer->bytes)
        return;
    psc_outgoing_request(transfer, want, now);
    exchange->asked_at = now;
}

/* Chunks that were meant for another robot serve as well. */
static void hear_chunk(psc_exchange *exchange, const psc_packet *chunk, double now) {
    const psc_parcel *parcel = &chunk->parcel;
    if (!lacks(exchange, parcel->id, parcel->revision))
        return;
    if (!offer_of(exchange, parcel->id))
        consider(exchange, chunk->sender, (psc_holding){parcel->id, parcel->revision, false}, now);
    offer *known = offer_of(exchange, parcel->id);
    if (!known || now < known->banned_until)
        return;
    if (known->holder == chunk->sender)
        known->progress_at = now;
    psc_incoming_add(&exchange->transfers, chunk, now);
}

static psc_status hear(psc_exchange *exchange, const psc_packet *packet, double now,
                       psc_error *error) {
    const psc_exchange_options *options = &exchange->options;
    if (packet->sender == options->id)
        return packet->run == options->run
                   ? PSC_OK
                   : PSC_FAIL(error, PSC_BAD_FORMAT, "another robot has the number %d",
                              options->id);
    peer *sender = &exchange->peers[packet->sender];
    /* A node that has started again may have another frame. */
    sender->is_placed &= sender->run == packet->run;
    sender->run = packet->run;
    sender->heard_at = fmax(sender->heard_at, now);
    if (packet->kind == PACKET_INTENTION && sender->is_placed)
        return options->owner.hear_intention(options->owner.context, packet->bytes, packet->count,
                                             &sender->frame, error);
    if (packet->kind == PACKET_LIST)
        hear_list(exchange, packet, now);
    else if (packet->kind == PACKET_CHUNK)
        hear_chunk(exchange, packet, now);
    else if (packet->kind == PACKET_WANT && packet->to == options->id)
        for (size_t i = 0; i < packet->count; i++)
            hear_want(exchange, packet->sender, &packet->wants[i], now);
    return PSC_OK;
}

psc_status psc_exchange_hear(psc_exchange *exchange, const uint8_t *bytes, size_t size, double now,
                             psc_error *error) {
    psc_packet packet;
    psc_status status =
        psc_packet_read(&packet, bytes, size)
            ? hear(exchange, &packet, now, error)
            : PSC_FAIL(error, PSC_BAD_FORMAT, "it is damaged, or of another version");
    exchange->refused += status != PSC_OK;
    return status == PSC_OK ? PSC_OK : PSC_BAD_FORMAT;
}

static psc_status hand_over(psc_exchange *exchange, const psc_transfer *whole, psc_error *error) {
    const psc_exchange_owner *owner = &exchange->options.owner;
    const psc_parcel *parcel = &whole->parcel;
    psc_pose frame;
    if (!psc_incoming_is_intact(whole) || !psc_frame_read(&frame, whole->bytes))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "it is damaged");
    if (!PSC_ROOM(exchange->taken, exchange->taken.count + 1))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    frame = from_peer(exchange, &frame);
    PSC_TRY(owner->take_piece(owner->context, whole->bytes + PSC_FRAME_BYTES,
                              parcel->size - PSC_FRAME_BYTES, &frame, error));
    psc_holding *taken = find(&exchange->taken, parcel->id);
    /* A new revision replaces the old one, and so takes no more room. */
    if (!taken) {
        exchange->bytes_taken += parcel->size > PSC_CHUNK_BYTES ? parcel->size : PSC_CHUNK_BYTES;
        taken = &exchange->taken.items[exchange->taken.count++];
    }
    *taken = (psc_holding){parcel->id, parcel->revision, false};
    qsort(exchange->taken.items, exchange->taken.count, sizeof *taken, compare_ids);
    if (exchange->bytes_taken >= exchange->options.most_bytes)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "it is the last: the peers have sent %zu MB",
                        exchange->bytes_taken >> 20);
    return PSC_OK;
}

psc_status psc_exchange_deliver(psc_exchange *exchange, double now, psc_error *error) {
    psc_transfer *whole = psc_incoming_whole(&exchange->transfers);
    if (!whole)
        return PSC_NOT_FOUND;
    psc_error cause = {""};
    psc_status status = lacks(exchange, whole->parcel.id, whole->parcel.revision)
                            ? hand_over(exchange, whole, &cause)
                            : PSC_OK;
    offer *known = offer_of(exchange, whole->parcel.id);
    if (status != PSC_OK) {
        psc_describe(error, "a piece from robot %d: %s", whole->peer, cause.message);
        exchange->refused++;
        if (known && known->holder == whole->peer)
            known->banned_until = now + BAN;
    }
    psc_transfer_release(whole);
    return status == PSC_OK ? PSC_OK : PSC_BAD_FORMAT;
}

/* The allowance may go below 0, and nothing more is sent until that has been made up. */
static void send(psc_exchange *exchange, psc_packet *packet, double now) {
    const psc_exchange_options *options = &exchange->options;
    uint8_t bytes[PSC_PACKET_BYTES];
    packet->sender = options->id;
    packet->run = options->run;
    size_t size = psc_packet_write(packet, bytes);
    size_t copies = options->owner.send(options->owner.context, packet->to, bytes, size);
    size_t cost = (size + PSC_PACKET_OVERHEAD) * copies;
    exchange->allowance -= cost;
    exchange->bytes_sent += cost;
    if (packet->kind != PACKET_CHUNK)
        exchange->due[packet->kind] = fmax(exchange->due[packet->kind], now) +
                                      cost / (PACE[packet->kind].share * options->rate);
}

/* Once all agree, the summary is enough. Until then: the newest, and the others in turn. */
static void send_list(psc_exchange *exchange, double now) {
    psc_packet list = {
        .kind = PACKET_LIST, .frame = exchange->options.frame, .summary = exchange->summary};
    bool agreed = true;
    for (size_t id = 1; id < PSC_COUNT(exchange->peers); id++)
        agreed &=
            !is_present(exchange, id, now) ||
            (exchange->peers[id].is_placed && exchange->peers[id].summary == exchange->summary);
    size_t count = agreed ? 0 : exchange->held.count;
    size_t older = count > NEWEST_LISTED ? count - NEWEST_LISTED : 0;
    while (list.count < older && list.count < PSC_MOST_LISTED - NEWEST_LISTED)
        list.holdings[list.count++] = exchange->held.items[exchange->next_listed++ % older];
    for (size_t i = older; i < count; i++)
        list.holdings[list.count++] = exchange->held.items[i];
    send(exchange, &list, now);
}

static void drop_stale_offers(psc_exchange *exchange, double now) {
    size_t kept = 0;
    for (const offer *each = exchange->offers; each < exchange->offers + exchange->offer_count;
         each++)
        if (lacks(exchange, each->piece.id, each->piece.revision) &&
            now < fmax(fmax(each->listed_at, each->progress_at) + OFFER_LIFE, each->banned_until))
            exchange->offers[kept++] = *each;
    exchange->offer_count = kept;
    for (size_t id = 0; id < PSC_COUNT(exchange->peers); id++)
        exchange->peers[id].offer_count = 0;
    for (size_t i = 0; i < kept; i++)
        exchange->peers[exchange->offers[i].holder].offer_count++;
}

/* First what has begun to come, and then the newest, which is where that robot is now. */
static void send_wants(psc_exchange *exchange, uint8_t holder, double now) {
    psc_packet packet = {.kind = PACKET_WANT, .to = holder};
    for (int begun = 1; begun >= 0; begun--) {
        for (size_t i = exchange->offer_count; i-- > 0 && packet.count < PSC_MOST_WANTS;) {
            const offer *each = &exchange->offers[i];
            if (each->holder != holder || now < each->banned_until)
                continue;
            const psc_transfer *part =
                psc_incoming_of(&exchange->transfers, holder, each->piece.id);
            if (begun ? part && part->due_count : !part)
                packet.wants[packet.count++] = psc_incoming_want(part, each->piece.id);
        }
    }
    if (packet.count)
        send(exchange, &packet, now);
}

static bool is_due(const psc_exchange *exchange, psc_packet_kind kind, double now) {
    return exchange->allowance > 0 && now >= exchange->due[kind];
}

static void rest(psc_exchange *exchange, psc_packet_kind kind, double now) {
    exchange->due[kind] = fmax(exchange->due[kind], now + PACE[kind].period);
}

void psc_exchange_speak(psc_exchange *exchange, double now, const uint8_t *intention,
                        size_t intention_size) {
    double rate = exchange->options.rate, saved = rate * (now - exchange->allowed_at);
    exchange->allowance = fmin(exchange->allowance + fmax(saved, 0), rate * BURST);
    exchange->allowed_at = now;
    if (intention_size && is_due(exchange, PACKET_INTENTION, now)) {
        send(exchange,
             &(psc_packet){.kind = PACKET_INTENTION, .bytes = intention, .count = intention_size},
             now);
        rest(exchange, PACKET_INTENTION, now);
    }
    if (is_due(exchange, PACKET_LIST, now)) {
        send_list(exchange, now);
        rest(exchange, PACKET_LIST, now);
    }
    if (is_due(exchange, PACKET_WANT, now)) {
        drop_stale_offers(exchange, now);
        for (size_t id = 1; id < PSC_COUNT(exchange->peers); id++)
            if (is_present(exchange, id, now))
                send_wants(exchange, id, now);
        rest(exchange, PACKET_WANT, now);
    }
    /* Chunks leave some of the allowance, so that the others need not wait. */
    for (psc_packet chunk; exchange->allowance > rate * BURST / 4 &&
                           psc_outgoing_next(&exchange->transfers, now, &chunk);)
        send(exchange, &chunk, now);
}

psc_exchange_tally psc_exchange_count(const psc_exchange *exchange, double now) {
    psc_exchange_tally tally = {0, exchange->offer_count, exchange->bytes_sent, exchange->refused,
                                now < exchange->asked_at + 3 * PACE[PACKET_WANT].period};
    for (size_t id = 1; id < PSC_COUNT(exchange->peers); id++)
        tally.peers += is_present(exchange, id, now);
    return tally;
}
