/* Pieces go by selective repeat: a packet is sent again until every robot that is in touch has
 * acknowledged it. Acknowledgements are messages too, and are lost as often. */
#include "sim/radio.h"

#include "polyscout/pieces.h"
#include "polyscout/team.h"

#include <stdlib.h>
#include <zstd.h>

enum {
    PACKET = 1200,      /* of a piece, bytes */
    HEAD = 28,          /* of any message, as of UDP over IPv4, bytes */
    LABEL = 16,         /* that names a piece and a packet of it, bytes */
    PACKETS_A_TICK = 8, /* 200 kB/s */
    INTENTION_TICKS = 2,
    ACKNOWLEDGE_TICKS = 5
};
static const double round_time = 0.6, out_of_touch = 3; /* s */

/* Counts a message, and returns the robots that hear it. */
static uint16_t broadcast(sim_radio *radio, size_t from, size_t size, double time) {
    uint16_t hearers = 0;
    radio->stations[from].bytes_sent += HEAD + size;
    for (size_t to = 0; to < radio->count; to++) {
        if (to == from || !radio->stations[to].on_air ||
            random_uniform(&radio->random, 0, 1) < radio->loss)
            continue;
        hearers |= 1U << to;
        radio->stations[to].heard[from] = time;
    }
    return hearers;
}

static psc_status send_intention(sim_radio *radio, size_t from, double time, psc_error *error) {
    uint8_t bytes[PSC_INTENTION_BYTES];
    size_t size = psc_explorer_intention(radio->stations[from].explorer, bytes);
    uint16_t hearers = size ? broadcast(radio, from, size, time) : 0;
    for (size_t to = 0; to < radio->count; to++)
        if (hearers >> to & 1)
            PSC_TRY(psc_explorer_hear(radio->stations[to].explorer, bytes, size, NULL, error));
    return PSC_OK;
}

static bool is_packed(const sim_station *station, const psc_piece_info *piece) {
    for (size_t i = station->parcels.count; i-- > 0;)
        if (station->parcels.items[i].piece == piece->id)
            return station->parcels.items[i].revision == piece->revision;
    return false;
}

static psc_status pack(sim_station *station, const psc_piece_info *piece, psc_error *error) {
    void *bytes;
    if (!PSC_PUSH(
            station->parcels,
            (sim_parcel){.piece = piece->id, .revision = piece->revision, .sent_time = -INFINITY}))
        return PSC_OUT_OF_MEMORY;
    sim_parcel *parcel = &station->parcels.items[station->parcels.count - 1];
    PSC_TRY(psc_mapper_write_piece(station->mapper, piece->id, &bytes, &parcel->size, error));
    size_t room = ZSTD_compressBound(parcel->size), most = room / PACKET + 1;
    parcel->packed = malloc(room);
    parcel->received = calloc(2 * most, sizeof *parcel->received);
    if (parcel->packed && parcel->received)
        parcel->packed_size = ZSTD_compress(parcel->packed, room, bytes, parcel->size, 9);
    psc_free(bytes);
    if (!parcel->packed_size || ZSTD_isError(parcel->packed_size))
        return PSC_OUT_OF_MEMORY;
    parcel->confirmed = parcel->received + most;
    parcel->packet_count = (parcel->packed_size + PACKET - 1) / PACKET;
    return PSC_OK;
}

static psc_status pack_new_pieces(sim_station *station, psc_error *error) {
    for (size_t i = 0; i < psc_mapper_piece_count(station->mapper); i++) {
        psc_piece_info piece = psc_mapper_piece_at(station->mapper, i);
        if (piece.own && !is_packed(station, &piece))
            PSC_TRY(pack(station, &piece, error));
    }
    return PSC_OK;
}

/* The robots that have every packet, by one of the parcel's two records. */
static uint16_t with_all(const sim_parcel *parcel, const uint16_t *record) {
    uint16_t robots = UINT16_MAX;
    for (size_t i = 0; i < parcel->packet_count; i++)
        robots &= record[i];
    return robots;
}

static psc_status deliver(sim_radio *radio, sim_parcel *parcel, psc_error *error) {
    uint16_t due = with_all(parcel, parcel->received) & ~parcel->taken;
    if (!due)
        return PSC_OK;
    void *bytes = malloc(parcel->size);
    psc_status status = PSC_OUT_OF_MEMORY;
    if (bytes &&
        ZSTD_decompress(bytes, parcel->size, parcel->packed, parcel->packed_size) == parcel->size)
        status = PSC_OK;
    for (size_t to = 0; status == PSC_OK && to < radio->count; to++) {
        if (!(due >> to & 1))
            continue;
        status =
            psc_mapper_take_piece(radio->stations[to].mapper, bytes, parcel->size, NULL, error);
        psc_explorer_map_changed(radio->stations[to].explorer);
    }
    parcel->taken |= due;
    free(bytes);
    return status;
}

static psc_status send_packets(sim_radio *radio, size_t from, double time, psc_error *error) {
    sim_station *station = &radio->stations[from];
    uint16_t in_touch = 0;
    for (size_t to = 0; to < radio->count; to++)
        in_touch |= (uint16_t)((to != from && time - station->heard[to] < out_of_touch) << to);
    for (size_t i = 0, left = PACKETS_A_TICK; i < station->parcels.count && left > 0; i++) {
        sim_parcel *parcel = &station->parcels.items[i];
        if (parcel->next == parcel->packet_count && time >= parcel->sent_time + round_time)
            parcel->next = 0;
        for (; parcel->next < parcel->packet_count && left > 0; parcel->next++) {
            if (!(in_touch & ~parcel->confirmed[parcel->next]))
                continue;
            size_t rest = parcel->packed_size - parcel->next * PACKET;
            parcel->received[parcel->next] |=
                broadcast(radio, from, LABEL + (rest < PACKET ? rest : PACKET), time);
            parcel->sent_time = time;
            left--;
        }
        PSC_TRY(deliver(radio, parcel, error));
    }
    return PSC_OK;
}

/* One message a sender: for each parcel that is still coming, a bit for each packet. */
static void acknowledge(sim_radio *radio, size_t from, size_t sender, double time) {
    sim_station *station = &radio->stations[sender];
    size_t size = 0;
    for (size_t i = 0; i < station->parcels.count; i++) {
        const sim_parcel *parcel = &station->parcels.items[i];
        if (!(with_all(parcel, parcel->confirmed) >> from & 1) &&
            time - parcel->sent_time < out_of_touch)
            size += LABEL + (parcel->packet_count + 7) / 8;
    }
    if (!size || !(broadcast(radio, from, size, time) >> sender & 1))
        return;
    for (size_t i = 0; i < station->parcels.count; i++) {
        sim_parcel *parcel = &station->parcels.items[i];
        for (size_t k = 0; k < parcel->packet_count; k++)
            parcel->confirmed[k] |= parcel->received[k] & 1U << from;
    }
}

psc_status sim_radio_step(sim_radio *radio, double time, psc_error *error) {
    for (size_t from = 0; from < radio->count; from++) {
        if (!radio->stations[from].on_air)
            continue;
        if (radio->ticks % INTENTION_TICKS == 0)
            PSC_TRY(send_intention(radio, from, time, error));
        PSC_TRY(pack_new_pieces(&radio->stations[from], error));
        PSC_TRY(send_packets(radio, from, time, error));
        for (size_t sender = 0; radio->ticks % ACKNOWLEDGE_TICKS == 0 && sender < radio->count;
             sender++)
            if (sender != from)
                acknowledge(radio, from, sender, time);
    }
    radio->ticks++;
    return PSC_OK;
}

bool sim_radio_is_quiet(const sim_radio *radio) {
    uint16_t on_air = 0;
    for (size_t i = 0; i < radio->count; i++)
        on_air |= (uint16_t)(radio->stations[i].on_air << i);
    for (size_t from = 0; from < radio->count; from++) {
        const sim_station *station = &radio->stations[from];
        for (size_t i = 0; station->on_air && i < station->parcels.count; i++)
            if (on_air & ~station->parcels.items[i].taken & ~(1U << from))
                return false;
    }
    return true;
}

void sim_radio_release(sim_radio *radio) {
    for (size_t from = 0; from < radio->count; from++) {
        sim_station *station = &radio->stations[from];
        for (size_t i = 0; i < station->parcels.count; i++) {
            free(station->parcels.items[i].packed);
            free(station->parcels.items[i].received);
        }
        free(station->parcels.items);
    }
}
