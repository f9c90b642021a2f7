/* A level lidar leaves much unseen over and under its path. Whether that is worth a trip is judged
 * by the roof or floor that has been seen round it. */
#include "explore/frontier.h"

#include "explore/sightline.h"

static const double NEAR = 0.8, BEFORE = 0.35,
                    BEHIND = 0.45; /* aside of it, and along its way, m */
static const double LAYER = 1;     /* the thickest that lies between seen space and a roof, m */
static const double PITCH =
    ROOF_REACH / 6;              /* of the lines that look for that roof; then twice, m */
static const double SKIN = 0.25; /* of unknown space on a surface that has been seen, m */

/* The way, up (1) or down (-1), that leads from seen space to the point; or 0. */
static int sense_from_seen(const psc_evidence *evidence, const double point[3]) {
    int32_t own[3];
    if (!psc_evidence_voxel_of(evidence, point, own))
        return 0;
    for (int sense = -1; sense <= 1; sense += 2) {
        unsigned state = 0;
        for (int i = 1; state == 0 && i * evidence->voxel <= LAYER; i++)
            state = psc_evidence_at(evidence, (int32_t[3]){own[0], own[1], own[2] - sense * i});
        if (state & 1)
            return sense;
    }
    return 0;
}

/* Whether lines that pass the point's height, beside it, end on a surface soon after. */
static bool lies_on_roof(const psc_evidence *evidence, const double point[3], int sense) {
    const double way[3] = {0, 0, sense}, length = BEFORE + BEHIND;
    int surfaces = 0;
    for (int i = 0; i < 25 && surfaces < 2; i++) {
        const double from[3] = {point[0] + NEAR / 2 * (i % 5 - 2),
                                point[1] + NEAR / 2 * (int)(i / 5 - 2), point[2] - sense * BEFORE};
        double run = psc_sightline(evidence, from, way, length, length);
        surfaces += run > evidence->voxel && run < length;
    }
    return surfaces >= 2;
}

/* Of the roof that has been seen further round: how much more lies beyond the point than before it.
 * A line through unknown space may meet a wall, so it does not count. */
static int roof_beyond(const psc_evidence *evidence, const double point[3], int sense,
                       double pitch) {
    const double way[3] = {0, 0, sense}, length = 2 * LAYER;
    int votes = 0;
    for (int i = 0; i < 49; i++) {
        const double from[3] = {point[0] + pitch * (i % 7 - 3), point[1] + pitch * (int)(i / 7 - 3),
                                point[2] - sense * LAYER};
        double run = psc_sightline(evidence, from, way, length, SKIN);
        if (run > SKIN && run < length &&
            psc_sightline(evidence, from, way, run + 2 * evidence->voxel, length) <= run)
            votes += run < LAYER - BEFORE ? -1 : 1;
    }
    return votes;
}

psc_lead psc_judge_by_roof(const psc_evidence *evidence, const psc_frontier *frontier) {
    bool steep = fabs(frontier->rise) > FRONTIER_STEEP;
    int sense =
        steep ? (int)copysign(1, frontier->rise) : sense_from_seen(evidence, frontier->point);
    if (steep && lies_on_roof(evidence, frontier->point, sense))
        return LEADS_NOWHERE;
    int beyond = 0;
    for (int i = 1; sense && beyond == 0 && i <= 2; i++)
        beyond = roof_beyond(evidence, frontier->point, sense, i * PITCH);
    return beyond > 0 ? LEADS_PERHAPS : beyond < 0 && steep ? LEADS_THROUGH : LEADS_ON;
}
