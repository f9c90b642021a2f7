/* An intention as bytes. All numbers are little-endian:
 *     0    "PSI" and the version, 1
 *     4    the robot's id; that of the robot in its way, or 0; 1 if it is busy; 0
 *     8    doubles: its time, s, and its position, m
 *     40   floats: its reach and top, m; its velocity, m/s; and, from its position, its goal and
 * six points of its route, m */
#include "explore/explorer.h"

#include "polyscout/support/pose.h"

#include <string.h>

enum { HEAD = 8, DOUBLES = 4, FLOATS = 8 + 3 * PEER_ROUTE };
_Static_assert(HEAD + 8 * DOUBLES + 4 * FLOATS == PSC_INTENTION_BYTES, "the layout above");
static const uint8_t MAGIC[4] = {'P', 'S', 'I', 1};
static const double MOST_REACH = 5, MOST_SPEED = 30, FURTHEST = 1e8; /* m, m/s, m */

static void put(uint8_t *bytes, uint64_t bits, size_t size) {
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(bits >> 8 * i);
}

static uint64_t get(const uint8_t *bytes, size_t size) {
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits |= (uint64_t)bytes[i] << 8 * i;
    return bits;
}

static void put_numbers(uint8_t *bytes, const double numbers[DOUBLES + FLOATS]) {
    for (size_t i = 0; i < DOUBLES + FLOATS; i++) {
        union {
            double value;
            uint64_t bits;
        } wide = {numbers[i]};
        union {
            float value;
            uint32_t bits;
        } narrow = {(float)numbers[i]};
        put(bytes, i < DOUBLES ? wide.bits : narrow.bits, i < DOUBLES ? 8 : 4);
        bytes += i < DOUBLES ? 8 : 4;
    }
}

/* False unless all but the time are of a size that a robot could have sent. */
static bool get_numbers(const uint8_t *bytes, double numbers[DOUBLES + FLOATS]) {
    bool sound = true;
    for (size_t i = 0; i < DOUBLES + FLOATS; i++) {
        union {
            uint64_t bits;
            double value;
        } wide = {get(bytes, i < DOUBLES ? 8 : 4)};
        union {
            uint32_t bits;
            float value;
        } narrow = {(uint32_t)wide.bits};
        numbers[i] = i < DOUBLES ? wide.value : narrow.value;
        sound &= i ? fabs(numbers[i]) < FURTHEST : isfinite(numbers[i]);
        bytes += i < DOUBLES ? 8 : 4;
    }
    const double *own = numbers + DOUBLES;
    return sound && own[0] >= 0 && own[0] <= MOST_REACH && own[1] >= 0 &&
           own[1] <= 2 * MOST_REACH && vec_norm(own + 2) <= MOST_SPEED;
}

size_t psc_explorer_intention(const psc_explorer *explorer, uint8_t bytes[PSC_INTENTION_BYTES]) {
    const psc_robot_state *robot = &explorer->robot;
    const psc_body *body = psc_map_body(explorer->map);
    if (!explorer->started || explorer->options.robot_id == 0)
        return 0;
    double numbers[DOUBLES + FLOATS] = {robot->time}, *own = numbers + DOUBLES;
    vec_copy(numbers + 1, robot->position);
    own[0] = psc_body_reach(body);
    own[1] = body->ground ? body->height : 0;
    vec_copy(own + 2, robot->velocity);
    for (size_t i = 0; explorer->pilot.route && i <= PEER_ROUTE; i++) {
        double *point = own + 5 + 3 * i;
        psc_pilot_point_ahead(&explorer->pilot, i ? (double)i * PEER_ROUTE_STEP : INFINITY, point);
        vec_sub(point, point, robot->position);
    }
    memcpy(bytes, MAGIC, sizeof MAGIC);
    bytes[4] = (uint8_t)explorer->options.robot_id;
    bytes[5] = explorer->team.held_by;
    bytes[6] = psc_explorer_is_busy(explorer);
    bytes[7] = 0;
    put_numbers(bytes + HEAD, numbers);
    return PSC_INTENTION_BYTES;
}

static void place_peer(psc_peer *peer, const double numbers[DOUBLES + FLOATS],
                       const psc_pose *frame, bool flat) {
    const double *own = numbers + DOUBLES;
    peer->sent = numbers[0];
    peer->reach = own[0];
    peer->top = own[1];
    pose_apply(peer->position, frame, numbers + 1);
    mat_apply(peer->velocity, frame->rotation, own + 2);
    peer->position[2] = flat ? 0 : peer->position[2];
    peer->velocity[2] = flat ? 0 : peer->velocity[2];
    for (size_t i = 0; i <= PEER_ROUTE; i++) {
        double *point = i ? peer->route[i - 1] : peer->goal;
        mat_apply(point, frame->rotation, own + 5 + 3 * i);
        vec_add_scaled(point, point, 1, peer->position);
        point[2] = flat ? 0 : point[2];
    }
}

psc_status psc_explorer_hear(psc_explorer *explorer, const void *message, size_t size,
                             const psc_pose *frame, psc_error *error) {
    const uint8_t *bytes = message;
    const psc_pose same = pose_identity();
    double numbers[DOUBLES + FLOATS];
    if (explorer->options.robot_id == 0 || (frame && !pose_is_rigid(frame, 1e-2)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "to hear others, an explorer needs a robot_id, and their frames must be "
                        "rotations with finite positions");
    if (!bytes || size != PSC_INTENTION_BYTES || memcmp(bytes, MAGIC, sizeof MAGIC) != 0 ||
        bytes[4] == 0 || !get_numbers(bytes + HEAD, numbers))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "not an intention of this release, or a damaged one");
    if (bytes[4] == explorer->options.robot_id || !explorer->started)
        return PSC_OK;
    psc_peer peer = {
        .id = bytes[4], .held_by = bytes[5], .busy = bytes[6] != 0, .heard = explorer->robot.time};
    place_peer(&peer, numbers, frame ? frame : &same, explorer->scout.evidence->dim == 2);
    for (size_t i = 0; i < explorer->team.peers.count; i++) {
        psc_peer *held = &explorer->team.peers.items[i];
        if (held->id != peer.id)
            continue;
        /* After a silence it may have started again, with another clock. */
        if (peer.sent > held->sent || !peer_is_present(held, peer.heard))
            *held = peer;
        return PSC_OK;
    }
    return PSC_PUSH(explorer->team.peers, peer)
               ? PSC_OK
               : PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
}
