/* Divides the stops among a team, without any agreement: each robot takes those that it is nearest
 * to through the cells. */
#include "explore/explorer.h"

static const double CROWD = 0.4;      /* of the sensor's range, round another's goal */
static const double ELBOW_ROOM = 0.7; /* weight of the distance from the others, for a helper */

bool psc_explorer_is_busy(const psc_explorer *explorer) {
    const psc_command *command = &explorer->command;
    return command->status == PSC_EXPLORE_RUNNING && !explorer->resting && !explorer->paused &&
           !explorer->goal.set && !explorer->team.spare;
}

bool psc_explorer_has_busy_peer(const psc_explorer *explorer) {
    for (size_t i = 0; i < explorer->team.peers.count; i++)
        if (explorer->team.peers.items[i].busy &&
            peer_is_present(&explorer->team.peers.items[i], explorer->robot.time))
            return true;
    return false;
}

/* Lowers each stop's rival cost to a peer's. One that it is about to see costs it nothing, unless
 * this robot is going there too and is nearer, or is far nearer. */
static psc_status weigh_peer(psc_explorer *explorer, const psc_peer *peer,
                             double rivals[TOUR_STOPS]) {
    psc_tour *tour = &explorer->tour;
    double crowd = CROWD * explorer->scout.sight.furthest;
    PSC_TRY(psc_reach_survey(&tour->from_stop, explorer->map, peer->position));
    /* It may be beyond the cells that have reached this robot so far. */
    double outside = psc_reach_distance(&tour->from_stop, peer->position);
    for (size_t i = 0; i < tour->count; i++) {
        const psc_stop *stop = &tour->stops[tour->order[i]];
        double cost = psc_reach_cost(&tour->from_stop, stop->cell, stop->view.position);
        bool aimed_at = vec_distance(peer->goal, stop->view.position) < crowd;
        bool going = explorer->command.mode == PSC_MODE_MOVE &&
                     vec_distance(explorer->move.target.position, stop->view.position) < crowd;
        bool ours = stop->cost + (going ? 0 : 2 * crowd) < cost;
        cost = (aimed_at && !ours) || cost + outside < crowd / 2 + 2 * outside ? 0 : cost;
        rivals[tour->order[i]] = psc_min(rivals[tour->order[i]], cost);
    }
    return PSC_OK;
}

psc_status psc_explorer_share(psc_explorer *explorer, size_t *count) {
    psc_tour *tour = &explorer->tour;
    double rivals[TOUR_STOPS], least = INFINITY;
    for (size_t i = 0; i < TOUR_STOPS; i++)
        rivals[i] = INFINITY;
    for (size_t i = 0; tour->count && i < explorer->team.peers.count; i++) {
        const psc_peer *peer = &explorer->team.peers.items[i];
        if (peer->busy && peer_is_present(peer, explorer->robot.time))
            PSC_TRY(weigh_peer(explorer, peer, rivals));
    }
    uint8_t others[TOUR_STOPS];
    size_t other_count = 0, best = 0, needed = 0;
    *count = 0;
    for (size_t i = 0; i < tour->count; i++) {
        uint8_t slot = tour->order[i];
        double cost = tour->stops[slot].cost, score = cost - ELBOW_ROOM * rivals[slot];
        if (cost <= rivals[slot]) {
            tour->order[(*count)++] = slot;
            needed += !tour->stops[slot].view.optional;
            continue;
        }
        if (rivals[slot] > 0 && score < least && !tour->stops[slot].view.optional) {
            least = score;
            best = other_count;
        }
        others[other_count++] = slot;
    }
    for (size_t i = 0; i < other_count; i++)
        tour->order[*count + i] = others[(best + i) % other_count];
    /* A robot with no way on of its own helps with one that no other is about to see. */
    *count += needed == 0 && isfinite(least);
    return PSC_OK;
}
