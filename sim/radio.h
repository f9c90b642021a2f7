/* The radio of a team. Every message is a broadcast, which each other robot hears or loses. */
#ifndef PSC_SIM_RADIO_H
#define PSC_SIM_RADIO_H

#include "polyscout/explore.h"
#include "polyscout/support/random.h"

enum { SIM_MOST_ROBOTS = 16 };

/* A piece of a map, packed and cut into packets. */
typedef struct sim_parcel {
    uint64_t piece;
    uint32_t revision;
    size_t size, packed_size, packet_count;
    void *packed;
    /* For each packet, a bit for each robot: it has the packet; the sender knows that. */
    uint16_t *received, *confirmed;
    uint16_t taken;   /* the robots whose mappers have the piece */
    double sent_time; /* of the latest round, s */
    size_t next;      /* packet of this round */
} sim_parcel;

typedef struct sim_station {
    psc_mapper *mapper;
    psc_explorer *explorer;
    bool on_air;
    size_t bytes_sent;
    double heard[SIM_MOST_ROBOTS]; /* when each other robot last was, s */
    PSC_ARRAY(sim_parcel) parcels;
} sim_station;

/* Set the count, the loss, the seed, and each station's mapper, explorer and on_air. */
typedef struct sim_radio {
    size_t count;
    double loss; /* the chance that one robot loses one message */
    psc_random random;
    size_t ticks;
    sim_station stations[SIM_MOST_ROBOTS];
} sim_radio;

/* Carries one tick's intentions, pieces and acknowledgements. */
psc_status sim_radio_step(sim_radio *radio, double time, psc_error *error);
/* Whether the robots that are on the air hold all of each other's pieces. */
bool sim_radio_is_quiet(const sim_radio *radio);
void sim_radio_release(sim_radio *radio);

#endif
