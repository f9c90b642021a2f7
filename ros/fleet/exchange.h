/* Brings every robot of a fleet to hold every piece, over a radio that loses packets.
 *
 * Each robot lists what it holds, asks one holder for each piece that it lacks, and sends the
 * chunks that it is asked for. Nothing depends on what a peer was once told, so a late joiner, a
 * healed partition and a restarted node are all the same case. It knows no transport, mapper or
 * clock. */
#ifndef PSC_ROS_FLEET_EXCHANGE_H
#define PSC_ROS_FLEET_EXCHANGE_H

#include "ros/fleet/packet.h"

/* What the headers of Ethernet, IP, UDP and RTPS add to a packet, at most. */
enum { PSC_PACKET_OVERHEAD = 190 };

typedef struct psc_exchange psc_exchange;

/* Each pose is that of the peer's frame in this robot's. */
typedef struct psc_exchange_owner {
    /* To one robot, or with 0 to all. Returns how many copies of it go on the air. */
    size_t (*send)(void *context, uint8_t to, const uint8_t *packet, size_t size);
    /* The bytes are the exchange's, for psc_free. */
    psc_status (*write_piece)(void *context, uint64_t id, void **bytes, size_t *size);
    psc_status (*take_piece)(void *context, const void *bytes, size_t size, const psc_pose *frame,
                             psc_error *error);
    psc_status (*hear_intention)(void *context, const void *bytes, size_t size,
                                 const psc_pose *frame, psc_error *error);
    void *context;
} psc_exchange_owner;

typedef struct psc_exchange_options {
    uint8_t id;        /* of this robot, from 1 */
    uint32_t run;      /* differs from one start to the next */
    psc_pose frame;    /* this robot's to the fleet's */
    double rate;       /* the most that is sent on average, overhead and all, bytes/s */
    size_t most_bytes; /* of pieces that are ever taken in */
    psc_exchange_owner owner;
} psc_exchange_options;

typedef struct psc_exchange_tally {
    size_t peers;  /* heard of late */
    size_t wanted; /* pieces that they hold and this robot does not */
    size_t bytes_sent, refused;
    bool is_busy; /* a peer waits for a piece from this robot */
} psc_exchange_tally;

psc_status psc_exchange_create(const psc_exchange_options *options, psc_exchange **out);
void psc_exchange_destroy(psc_exchange *exchange);

/* All the pieces that this robot holds, the newest last. They are copied. */
psc_status psc_exchange_hold(psc_exchange *exchange, const psc_holding *pieces, size_t count);
/* The bytes need not be trusted. PSC_BAD_FORMAT says why they were refused. All times are in s. */
psc_status psc_exchange_hear(psc_exchange *exchange, const uint8_t *bytes, size_t size, double now,
                             psc_error *error);
/* Hands the owner one piece that has come whole. PSC_NOT_FOUND if there is none. */
psc_status psc_exchange_deliver(psc_exchange *exchange, double now, psc_error *error);
/* Sends what is due and the rate allows. The intention may be empty. */
void psc_exchange_speak(psc_exchange *exchange, double now, const uint8_t *intention,
                        size_t intention_size);
psc_exchange_tally psc_exchange_count(const psc_exchange *exchange, double now);

#endif
