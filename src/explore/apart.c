/* Keeps the robots of a team apart. Each steers round the others where the cells have room, and
 * never closes on one faster than it can stop in half the gap. Where there is no room to pass, one
 * makes way. */
#include "explore/explorer.h"

static const double BERTH = 0.25;      /* between two bodies, m */
static const double WIDE_BERTH = 0.25; /* more, at which they pass, m */
static const double HEED = 4;          /* a robot further off is not steered round, m */
static const double AHEAD = 1.5;       /* of the route, which gives the way to steer round, m */
static const double DELAY = 0.15;      /* from an estimate to the command that it gives, s */
static const double FURTHEST_WAY = 12; /* that a robot goes to make way, m */

/* Writes the offset to a peer, and returns the distance to keep from it, m. */
static double locate(const psc_explorer *explorer, const psc_peer *peer, double offset[3]) {
    double doubt = psc_peer_place(peer, explorer->robot.time, offset);
    vec_sub(offset, offset, explorer->robot.position);
    return psc_body_reach(psc_map_body(explorer->map)) + peer->reach + BERTH + psc_min(doubt, 1);
}

/* How far the robot can go in a direction before it comes within some more room of a peer, m. */
static double run_to_peers(const psc_explorer *explorer, const double way[3], double more,
                           uint8_t *id) {
    double least = INFINITY;
    for (size_t i = 0; i < explorer->team.peers.count; i++) {
        const psc_peer *peer = &explorer->team.peers.items[i];
        double offset[3], keep = locate(explorer, peer, offset) + more;
        double along = vec_dot(offset, way),
               inside = keep * keep - vec_dot(offset, offset) + along * along;
        if (!peer_is_present(peer, explorer->robot.time) || along <= 0 || inside <= 0)
            continue;
        double run = psc_max(along - sqrt(inside), 0);
        *id = run < least ? peer->id : *id;
        least = psc_min(least, run);
    }
    return least;
}

/* To the right first, so that two who meet pass each other; a flier also tries over and under. */
static bool find_way_round(const psc_explorer *explorer, const double way[3], double length,
                           double round[3]) {
    const double *from = explorer->robot.position;
    double sides[2][3] = {{way[1], -way[0], 0}}, inside[3];
    if (vec_normalize(sides[0]) == 0)
        sides[0][0] = copysign(1, way[2]);
    vec_cross(sides[1], sides[0], way);
    psc_map_project(explorer->map, from, inside);
    uint8_t id = 0;
    for (int turn = 1; turn <= 7; turn++)
        for (int side = 0; side < (psc_map_dim(explorer->map) == 3 ? 4 : 2); side++) {
            double angle = turn * PSC_PI / 12;
            vec_scale(round, way, cos(angle));
            vec_add_scaled(round, round, (side % 2 ? -1 : 1) * sin(angle), sides[side / 2]);
            if (run_to_peers(explorer, round, WIDE_BERTH / 2, &id) > length &&
                psc_free_run(explorer->map, inside, round, length) >= length)
                return true;
        }
    return false;
}

void psc_explorer_steer_round(psc_explorer *explorer) {
    psc_pilot *pilot = &explorer->pilot;
    double way[3], round[3], remaining = psc_pilot_remaining(pilot);
    uint8_t id = 0;
    pilot->swerves = false;
    if (explorer->team.peers.count == 0)
        return;
    psc_pilot_point_ahead(pilot, AHEAD, way);
    vec_sub(way, way, explorer->robot.position);
    vec_normalize(way);
    double run = run_to_peers(explorer, way, WIDE_BERTH, &id);
    /* A route may end closer to a peer than they would pass, as when both come home. */
    bool ends_clear = remaining < AHEAD && run_to_peers(explorer, way, 0, &id) > remaining;
    if (run > psc_min(HEED, remaining) || ends_clear)
        return;
    double length = psc_clamp(run + 0.5, 0.5, 2);
    pilot->swerves = find_way_round(explorer, way, length, round);
    vec_add_scaled(pilot->swerve, explorer->robot.position, pilot->swerves ? length : 0, round);
}

/* With the lag T: v T + v^2 / 2a = gap / 2, as the other may close the rest. */
static double closing_speed(const psc_explorer_options *limits, double gap) {
    double a = 0.7 * limits->max_accel, lost = a * (limits->response_time + DELAY);
    return sqrt(lost * lost + a * psc_max(gap, 0)) - lost;
}

void psc_explorer_hold_off(psc_explorer *explorer) {
    psc_pilot *pilot = &explorer->pilot;
    double share = 1;
    uint8_t held_by = 0;
    for (size_t i = 0; i < explorer->team.peers.count; i++) {
        const psc_peer *peer = &explorer->team.peers.items[i];
        double offset[3], keep = locate(explorer, peer, offset), gap = vec_normalize(offset) - keep;
        double closing = vec_dot(pilot->velocity, offset);
        double allowed = closing_speed(&explorer->options, gap);
        if (!peer_is_present(peer, explorer->robot.time) || closing * share <= allowed)
            continue;
        share = allowed / closing;
        held_by = gap < WIDE_BERTH ? peer->id : 0;
    }
    vec_scale(pilot->velocity, pilot->velocity, share);
    pilot->speed *= share;
    if (!held_by || !explorer->team.held_by)
        explorer->team.held_since = explorer->robot.time;
    explorer->team.held_by = held_by;
}

static bool is_off_route(const psc_explorer *explorer, const psc_peer *peer,
                         const double place[3]) {
    double offset[3], keep = locate(explorer, peer, offset) + WIDE_BERTH;
    bool off = vec_distance(peer->position, place) > keep;
    for (size_t i = 0; off && i < 2 * PEER_ROUTE - 1; i++) {
        double point[3];
        vec_lerp(point, peer->route[i / 2], peer->route[(i + 1) / 2], 0.5);
        off = vec_distance(point, place) > keep;
    }
    return off;
}

/* The nearest place off the peer's route that is on this side of it: in the middle of a cell,
 * towards a corner of one, or back along the path. */
static void offer_refuge(const psc_explorer *explorer, const psc_peer *peer, const double place[3],
                         double *least, double refuge[3]) {
    const psc_reach *ours = &explorer->scout.from_robot, *theirs = &explorer->tour.from_stop;
    const psc_cell *cell = psc_map_cell(explorer->map, psc_map_locate(explorer->map, place));
    if (!cell)
        return;
    double cost = psc_reach_cost(ours, cell->index, place);
    if (cost < *least && cost + BERTH < psc_reach_cost(theirs, cell->index, place) &&
        is_off_route(explorer, peer, place)) {
        *least = cost;
        vec_copy(refuge, place);
    }
}

static psc_status find_refuge(psc_explorer *explorer, const psc_peer *peer, double refuge[3],
                              bool *found) {
    const psc_scout *scout = &explorer->scout;
    double least = FURTHEST_WAY;
    PSC_TRY(psc_scout_survey(&explorer->scout, explorer->robot.position));
    PSC_TRY(psc_reach_survey(&explorer->tour.from_stop, explorer->map, peer->position));
    for (size_t i = 0; i < psc_map_cell_count(explorer->map); i++) {
        const psc_cell *cell = psc_map_cell_at(explorer->map, i);
        double middle[3], place[3];
        psc_cell_middle(cell, middle);
        for (size_t v = 0;
             scout->from_robot.costs.items[i] < least && v < 3 * cell->shape->vertex_count; v++) {
            vec_lerp(place, middle, cell->shape->vertices + 3 * (v / 3), 0.4 * (double)(v % 3));
            place[2] =
                cell->shape->has_floor ? psc_polytope_floor_at(cell->shape, place) : place[2];
            offer_refuge(explorer, peer, place, &least, refuge);
        }
    }
    for (size_t i = 0; i < scout->path.count; i++)
        if (vec_distance(scout->path.items[i].at, explorer->robot.position) < least)
            offer_refuge(explorer, peer, scout->path.items[i].at, &least, refuge);
    *found = least < FURTHEST_WAY;
    return PSC_OK;
}

/* Of two that hold each other up, the one with the higher id makes way; if it has not, the other
 * tries. */
static bool must_make_way(const psc_explorer *explorer, const psc_peer *peer) {
    const double patience = 4; /* s */
    uint32_t own = explorer->options.robot_id;
    if (peer->held_by != own || !peer_is_present(peer, explorer->robot.time))
        return false;
    if (explorer->team.held_by != peer->id)
        return explorer->command.mode == PSC_MODE_WAIT || explorer->command.mode == PSC_MODE_IDLE;
    return explorer->robot.time - explorer->team.held_since > (own > peer->id ? 0.5 : patience);
}

psc_status psc_explorer_make_way(psc_explorer *explorer) {
    const double interval = 1; /* between searches, s */
    for (size_t i = 0; i < explorer->team.peers.count; i++) {
        const psc_peer *peer = &explorer->team.peers.items[i];
        if (explorer->robot.time < explorer->team.search_time + interval ||
            !must_make_way(explorer, peer))
            continue;
        double refuge[3];
        bool found = false;
        explorer->team.search_time = explorer->robot.time;
        PSC_TRY(find_refuge(explorer, peer, refuge, &found));
        if (!found)
            continue;
        explorer->team.held_by = 0;
        explorer->left_is_final = false;
        return psc_explorer_move(explorer, ERRAND_MAKE_WAY, refuge);
    }
    return PSC_OK;
}
