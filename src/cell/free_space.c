#include "cell/free_space.h"

#include "geometry/polytope.h"

bool psc_box_bars_floor(const psc_free_space *space, const psc_box *box, const double floor[3],
                        const psc_box *bounds) {
    if (!space->ground)
        return true;
    psc_box reached = box_grown(bounds, space->envelope.reach);
    double heights[2];
    psc_floor_span(floor, box, &reached, heights);
    const psc_stance *stance = &space->ground->stance;
    return box->max[2] >= heights[0] - stance->step &&
           box->min[2] <= heights[1] + stance->step + stance->headroom;
}
