#include "ros/fleet/fleet.h"

#include "polyscout/pieces.h"
#include "polyscout/team.h"
#include "ros/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <zstd.h>

/* A piece takes much the same room however long it is. So it is closed early, once the robot has
 * gone SHORTEST_PIECE or has moved at all in SHARE_AFTER, only if the radio has nothing else to do.
 */
#define LONGEST_PIECE 50.0       /* m */
#define LONGEST_PIECE_TIME 120.0 /* s */
#define SHORTEST_PIECE 8.0       /* m */
#define SHARE_AFTER 10.0         /* s */
#define LEAST_MOVE 0.5           /* m */
enum {
    PACKING_LEVEL = 12,
    LARGEST_PIECE = 16 << 20,     /* unpacked, bytes */
    MOST_FOREIGN_BYTES = 1 << 30, /* likewise */
    SCANS_TO_SEE = 4,
    MOST_OWN_TOPICS = 16,
    PACKETS_KEPT = 1024
};

/* The exchange asks again for what is lost, and so alone decides how much is sent. */
static psc_ros_topic topic_for(int robot, char name[PSC_ROS_NAME_BYTES]) {
    snprintf(name, PSC_ROS_NAME_BYTES, "/polyscout/fleet/robot_%d", robot);
    return (psc_ros_topic){robot ? name : "/polyscout/fleet", ROS_FLEET_PACKET, PSC_ROS_BEST_EFFORT,
                           PACKETS_KEPT};
}

psc_status psc_ros_fleet_open(psc_ros_fleet *fleet, psc_ros_network *network,
                              const psc_ros_fleet_options *options, const psc_ros_pilot *pilot,
                              psc_error *error) {
    *fleet = (psc_ros_fleet){.options = options, .pilot = pilot};
    if (!options->id)
        return PSC_OK;
    if (getrandom(&fleet->run, sizeof fleet->run, 0) != sizeof fleet->run)
        return PSC_FAIL(error, PSC_IO_ERROR, "cannot draw a random number for the fleet");
    if (options->domain >= 0) {
        PSC_TRY(psc_ros_join_beside(network, options->domain, &fleet->radio, error));
        network = fleet->radio;
    }
    fleet->network = network;
    char name[PSC_ROS_NAME_BYTES];
    PSC_TRY(psc_ros_inbox_open(network, topic_for(options->id, name), &fleet->own_inbox, error));
    PSC_TRY(psc_ros_advertise(network, topic_for(0, name), &fleet->writers[0], error));
    return psc_ros_inbox_open(network, topic_for(0, name), &fleet->inbox, error);
}

void psc_ros_fleet_close(psc_ros_fleet *fleet) {
    psc_ros_inbox_close(fleet->inbox);
    psc_ros_inbox_close(fleet->own_inbox);
    psc_ros_leave(fleet->radio);
    free(fleet->holdings.items);
}

/* DDS may send a packet to each reader by itself, so one that is for a single robot goes on that
 * robot's own topic, once it is heard there. */
static size_t send(void *context, uint8_t to, const uint8_t *packet, size_t size) {
    psc_ros_fleet *fleet = context;
    char name[PSC_ROS_NAME_BYTES];
    if (!fleet->writers[to] && fleet->writer_count < MOST_OWN_TOPICS) {
        fleet->writer_count++;
        psc_ros_advertise(fleet->network, topic_for(to, name), &fleet->writers[to], NULL);
    }
    size_t copies = to && fleet->writers[to] ? psc_ros_count_readers(fleet->writers[to]) : 0;
    psc_ros_writer *writer = fleet->writers[copies ? to : 0];
    /* One reader of the common topic is this node's own. */
    if (!copies && (copies = psc_ros_count_readers(writer)) > 0)
        copies--;
    psc_ros_publish(writer, &(ros_fleet_packet){ROS_SEQUENCE((uint8_t *)packet, size)});
    return copies;
}

static psc_status write_piece(void *context, uint64_t id, void **packed, size_t *packed_size) {
    const psc_ros_fleet *fleet = context;
    void *bytes;
    size_t size;
    PSC_TRY(psc_mapper_write_piece(fleet->pilot->mapper, id, &bytes, &size, NULL));
    size_t room = ZSTD_compressBound(size);
    *packed = malloc(room);
    *packed_size = *packed ? ZSTD_compress(*packed, room, bytes, size, PACKING_LEVEL) : 0;
    psc_free(bytes);
    if (*packed && !ZSTD_isError(*packed_size))
        return PSC_OK;
    free(*packed);
    return PSC_OUT_OF_MEMORY;
}

static psc_status take_piece(void *context, const void *packed, size_t packed_size,
                             const psc_pose *frame, psc_error *error) {
    const psc_ros_fleet *fleet = context;
    unsigned long long size = ZSTD_getFrameContentSize(packed, packed_size);
    if (size == 0 || size > LARGEST_PIECE)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "it is damaged, or too large");
    if (fleet->foreign_bytes + size > MOST_FOREIGN_BYTES)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "the peers' pieces already take a gigabyte");
    void *bytes = malloc(size);
    if (!bytes)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_status status = ZSTD_decompress(bytes, size, packed, packed_size) == size
                            ? psc_mapper_take_piece(fleet->pilot->mapper, bytes, size, frame, error)
                            : PSC_FAIL(error, PSC_BAD_FORMAT, "it cannot be unpacked");
    free(bytes);
    return status;
}

static psc_status hear_intention(void *context, const void *bytes, size_t size,
                                 const psc_pose *frame, psc_error *error) {
    psc_explorer *explorer = ((const psc_ros_fleet *)context)->pilot->explorer;
    return explorer ? psc_explorer_hear(explorer, bytes, size, frame, error) : PSC_OK;
}

psc_status psc_ros_fleet_begin(psc_ros_fleet *fleet, psc_error *error) {
    if (!fleet->inbox)
        return PSC_OK;
    if (psc_mapper_set_piece_size(fleet->pilot->mapper, LONGEST_PIECE, LONGEST_PIECE_TIME) !=
        PSC_OK)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "--method paper has no pieces for a fleet to share");
    fleet->closed = 0;
    fleet->closed_at = psc_ros_steady();
    fleet->closed_where[0] = INFINITY;
    const psc_exchange_options options = {
        fleet->options->id,   fleet->run,
        fleet->options->pose, fleet->options->rate,
        MOST_FOREIGN_BYTES,   {send, write_piece, take_piece, hear_intention, fleet}};
    return psc_exchange_create(&options, &fleet->exchange);
}

void psc_ros_fleet_end(psc_ros_fleet *fleet) {
    if (fleet->exchange)
        fleet->earlier_bytes += psc_exchange_count(fleet->exchange, 0).bytes_sent;
    psc_exchange_destroy(fleet->exchange);
    fleet->exchange = NULL;
}

static void take_stock(psc_ros_fleet *fleet, const psc_ros_intake *intake, double now) {
    psc_mapper *mapper = fleet->pilot->mapper;
    const double *position = intake->scan.pose.position;
    double moved = vec_distance(position, fleet->closed_where);
    bool is_due = now > fleet->closed_at + SHARE_AFTER ? moved > LEAST_MOVE
                                                       : fleet->closed && moved > SHORTEST_PIECE;
    psc_exchange_tally radio = psc_exchange_count(fleet->exchange, now);
    if (is_due && radio.peers > 0 && !radio.is_busy)
        psc_mapper_close_piece(mapper);
    size_t count = psc_mapper_piece_count(mapper);
    if (!PSC_ROOM(fleet->holdings, count))
        return;
    uint64_t newest = 0;
    fleet->foreign_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        psc_piece_info piece = psc_mapper_piece_at(mapper, i);
        fleet->holdings.items[i] = (psc_holding){piece.id, piece.revision, piece.own};
        fleet->foreign_bytes += piece.own ? 0 : piece.bytes;
        newest = piece.own ? piece.id : newest;
    }
    if (psc_exchange_hold(fleet->exchange, fleet->holdings.items, count) == PSC_OK)
        fleet->holdings.count = count;
    if (newest == fleet->closed)
        return;
    fleet->closed = newest;
    fleet->closed_at = now;
    fleet->closed_scans = intake->report->scans;
    vec_copy(fleet->closed_where, position);
}

/* No peer's piece can clear what the open piece has seen. But one that has just been opened has
 * seen nothing yet, so the peers' wait for its first scans, unless none are coming. */
static bool may_take(const psc_ros_fleet *fleet, const psc_ros_intake *intake, double now) {
    return intake->report->scans >= fleet->closed_scans + SCANS_TO_SEE ||
           now > fmax(intake->mapped_at, fleet->closed_at) + 2 * intake->options->timeout;
}

bool psc_ros_fleet_update(psc_ros_fleet *fleet, const psc_ros_intake *intake,
                          psc_ros_report *report, psc_error *trouble) {
    if (!fleet->exchange)
        return false;
    double now = psc_ros_steady();
    take_stock(fleet, intake, now);
    psc_ros_letter letter;
    for (int i = 0; i < 2 * PACKETS_KEPT && (psc_ros_inbox_take(fleet->inbox, &letter) ||
                                             psc_ros_inbox_take(fleet->own_inbox, &letter));
         i++) {
        const ros_fleet_packet *packet = letter.message;
        psc_error cause;
        if (psc_exchange_hear(fleet->exchange, ROS_ITEMS(packet->data), ROS_LENGTH(packet->data),
                              letter.arrival, &cause) != PSC_OK)
            psc_describe(trouble, "refused a packet of the fleet: %s", cause.message);
        psc_ros_letter_release(&letter);
    }
    psc_error cause;
    psc_status status = may_take(fleet, intake, now)
                            ? psc_exchange_deliver(fleet->exchange, now, &cause)
                            : PSC_NOT_FOUND;
    if (status == PSC_BAD_FORMAT)
        psc_describe(trouble, "refused %s", cause.message);
    uint8_t intention[PSC_INTENTION_BYTES];
    size_t size =
        fleet->pilot->explorer ? psc_explorer_intention(fleet->pilot->explorer, intention) : 0;
    psc_exchange_speak(fleet->exchange, now, intention, size);
    psc_exchange_tally tally = psc_exchange_count(fleet->exchange, now);
    report->peers = tally.peers;
    report->pieces = fleet->holdings.count;
    report->pieces_wanted = tally.wanted;
    report->bytes_sent = fleet->earlier_bytes + tally.bytes_sent;
    report->packets_refused = tally.refused;
    return status != PSC_NOT_FOUND;
}
