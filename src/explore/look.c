/* Where a sensor that must be pointed still has to look from one spot. */
#include "explore/look.h"

#include "explore/pilot.h"

enum { SECTORS = 64 };
static const double SECTOR = 2 * PSC_PI / SECTORS;
static const double RIM = 0.15;         /* of the view, that is not relied on, rad */
static const double NEGLIGIBLE = 0.3;   /* gain that is not turned for */
static const double LONGEST_TURN = 2.4; /* that is asked for at once, rad */
static const double LEAD = 0.35; /* beyond the aim, so that the turn does not die away, rad */

static int sector_of(double bearing) {
    return (int)floor(angle_between(0, bearing) / SECTOR + SECTORS) % SECTORS;
}

/* A tilted lidar sweeps its upper and lower edges over a place only in a whole turn. */
static double half_view(const psc_sight *sight) {
    double half = (sight->azimuth[1] - sight->azimuth[0]) / 2;
    return half > 0.95 * PSC_PI ? 0.5 : psc_max(half - RIM, 0.25);
}

void psc_look_note(psc_look_round *look, const psc_sight *sight) {
    double facing = psc_sight_facing(sight);
    for (int i = 0; i < SECTORS; i++)
        if (fabs(angle_between(facing, (i + 0.5) * SECTOR)) <= half_view(sight))
            look->seen |= (uint64_t)1 << i;
}

void psc_look_aim(psc_look_round *look, const psc_scout *scout, const double position[3]) {
    double gains[SECTORS] = {0};
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        double worth = psc_scout_worth(scout, frontier, position);
        if (worth > 0 && psc_scout_in_sight(scout, frontier, position))
            gains[sector_of(atan2(frontier->point[1] - position[1],
                                  frontier->point[0] - position[0]))] += worth;
    }
    look->wanted = 0;
    for (int i = 0; i < SECTORS; i++) {
        double around = 0;
        for (int k = -4; k <= 4; k++)
            around += gains[(i + k + SECTORS) % SECTORS];
        look->wanted |= (uint64_t)(gains[i] > 0 && around >= NEGLIGIBLE) << i;
    }
}

/* The wanted sectors are split into those that a left turn passes and those that a right one does.
 * The side that is turned to first is turned back from. */
double psc_look_turn(const psc_look_round *look, const psc_sight *sight, double facing,
                     double yaw_rate) {
    double needs[SECTORS + 2] = {0}, half = half_view(sight) - SECTOR, best = INFINITY, turn = 0;
    int count = 1, own = sector_of(facing);
    for (int k = 1; k <= SECTORS; k++)
        if ((look->wanted & ~look->seen) >> (own + k) % SECTORS & 1)
            needs[count++] = k * SECTOR;
    needs[count] = 2 * PSC_PI;
    for (int i = 0; i < count; i++) {
        double left = psc_max(needs[i] - half, 0);
        double right = psc_max(2 * PSC_PI - needs[i + 1] - half, 0);
        for (int way = -1; way <= 1; way += 2) {
            double first = way > 0 ? left : right, second = way > 0 ? right : left;
            double cost = second > 0 ? 2 * first + second + 1 : first;
            cost += way * yaw_rate < 0 ? fabs(yaw_rate) / 2 : 0;
            if ((first > 0 || second == 0) && cost < best) {
                best = cost;
                turn = first > 0 ? way * psc_min(first + LEAD, LONGEST_TURN) : 0;
            }
        }
    }
    return turn;
}
