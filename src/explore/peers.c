#include "explore/peers.h"

#include "explore/movers.h"
#include "polyscout/support/pose.h"

#include <string.h>

static const double DELAY = 0.1;      /* of an intention on its way, s */
static const double STEADY = 0.7;     /* for which a robot keeps its velocity, s */
static const double SWERVE = 1;       /* by which that may have changed, m/s */
static const double FUZZ = 0.2;       /* of poses and ranges, round a body, m */
static const double LOST_TRACK = 1.5; /* after which a robot could be anywhere near, s */

double psc_peer_place(const psc_peer *peer, double time, double place[3]) {
    double age = psc_max(time - peer->heard, 0) + DELAY;
    vec_add_scaled(place, peer->position, psc_min(age, STEADY), peer->velocity);
    return age * psc_min(SWERVE, 0.3 + vec_norm(peer->velocity));
}

static bool is_on(const psc_peer *peer, const double place[3], double reach, int dim,
                  const double point[3]) {
    double offset[3];
    vec_sub(offset, point, place);
    offset[2] = dim == 2 ? 0 : offset[2] - psc_clamp(offset[2], 0, peer->top);
    return vec_dot(offset, offset) < reach * reach;
}

static bool lose_beam(psc_masked_scan *room, psc_scan *scan, size_t index) {
    if (scan->points != room->points.items) {
        if (!PSC_ROOM(room->points, 3 * scan->count) || !PSC_ROOM(room->lost, scan->lost_count + 1))
            return false;
        memcpy(room->points.items, scan->points, 3 * scan->count * sizeof(double));
        for (room->lost.count = 0; scan->lost && room->lost.count < scan->lost_count;
             room->lost.count++)
            room->lost.items[room->lost.count] = scan->lost[room->lost.count];
        scan->points = room->points.items;
    }
    double *point = room->points.items + 3 * index;
    if (!PSC_PUSH(room->lost, (psc_lost_beam){{point[0], point[1], point[2]},
                                              scan->times ? scan->times[index] : 0}))
        return false;
    point[0] = point[1] = point[2] = NAN;
    scan->lost = room->lost.items;
    scan->lost_count = room->lost.count;
    return true;
}

psc_status psc_peers_mask(const psc_peers *peers, int dim, psc_masked_scan *room, psc_scan *scan) {
    for (size_t k = 0; k < peers->count && scan->points; k++) {
        const psc_peer *peer = &peers->items[k];
        if (!(scan->time - peer->heard < LOST_TRACK))
            continue;
        double place[3], offset[3];
        double reach = peer->reach + FUZZ + psc_peer_place(peer, scan->time, place);
        vec_sub(offset, place, scan->pose.position);
        /* Only returns from about its range can be of it. */
        double level = hypot(offset[0], offset[1]), near = psc_max(level - reach - FUZZ, 0);
        double far = level + reach + FUZZ + peer->top + (dim == 2 ? 2 : fabs(offset[2]));
        for (size_t i = 0; i < scan->count; i++) {
            const double *own = scan->points + 3 * i, square = vec_dot(own, own);
            if (!(square > near * near && square < far * far))
                continue;
            double point[3];
            const psc_pose pose = psc_pose_of_point(scan, i);
            pose_apply(point, &pose, own);
            if (is_on(peer, place, reach, dim, point) && !lose_beam(room, scan, i))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}
