/* Two ways that lead into the same unknown may meet there. A tour that allows for that takes dead
 * ends before loops, as FALCON's path through the unknown does. The unknown is a coarse plan view.
 */
#include "explore/tour.h"

#include <string.h>

enum { SIDE = 64, SQUARES = SIDE * SIDE, SEEN = UINT16_MAX, UNREACHED = SEEN - 1 };
static const double LEAST_SQUARE = 0.8; /* m */
static const double DEPTH = 2.5;        /* behind a frontier, within which it must open out, m */

typedef struct plan {
    double corner[2], square; /* m */
    uint16_t steps[SQUARES];  /* from one square to each; the rim counts as seen */
} plan;

static size_t square_of(const plan *p, const double point[3]) {
    size_t at[2];
    for (int k = 0; k < 2; k++)
        at[k] = (size_t)psc_clamp((point[k] - p->corner[k]) / p->square, 0, SIDE - 1);
    return SIDE * at[1] + at[0];
}

/* False if none of the block is free. */
static bool find_seen(const psc_evidence *evidence, uint32_t block, double middle[3]) {
    int32_t voxel[3];
    voxel_from_place(evidence->blocks.items[block].key, PSC_BLOCK_SIDE * 4 + 4, voxel);
    voxel_centre(evidence, voxel, middle);
    return evidence_free(evidence, block) != psc_plane_empty;
}

static void draw(plan *p, const psc_evidence *evidence, const double inside[3]) {
    double low[2] = {inside[0], inside[1]}, high[2] = {inside[0], inside[1]}, middle[3];
    for (uint32_t i = 0; i < evidence->blocks.count; i++)
        for (int k = 0, axes = find_seen(evidence, i, middle) ? 2 : 0; k < axes; k++) {
            low[k] = psc_min(low[k], middle[k]);
            high[k] = psc_max(high[k], middle[k]);
        }
    double width = psc_max(high[0] - low[0], high[1] - low[1]);
    p->square = psc_max((width + 4 * DEPTH) / (SIDE - 4), LEAST_SQUARE);
    for (int k = 0; k < 2; k++)
        p->corner[k] = (low[k] + high[k] - SIDE * p->square) / 2;
    for (size_t i = 0; i < SQUARES; i++)
        p->steps[i] = (i + 1) % SIDE < 2 || (i / SIDE + 1) % SIDE < 2 ? SEEN : UNREACHED;
    for (uint32_t i = 0; i < evidence->blocks.count; i++)
        if (find_seen(evidence, i, middle))
            p->steps[square_of(p, middle)] = SEEN;
}

/* The first unseen square on the line from a stop through its way on; or 0, which is on the rim. */
static size_t find_mouth(const plan *p, const psc_viewpoint *view, double *distance) {
    double way[3] = {view->onward[0] - view->position[0], view->onward[1] - view->position[1], 0};
    double range = vec_normalize(way), point[3];
    for (int i = 0; view->kind == VIEW_FRONTIER && i * LEAST_SQUARE / 2 < DEPTH; i++) {
        *distance = range + i * LEAST_SQUARE / 2;
        vec_add_scaled(point, view->position, *distance, way);
        if (p->steps[square_of(p, point)] != SEEN)
            return square_of(p, point);
    }
    return 0;
}

/* Steps go along the axes only, which also stands for the bends that a real way will have. */
static void flood(plan *p, size_t from) {
    uint16_t queue[SQUARES] = {(uint16_t)from};
    for (size_t i = 0; i < SQUARES; i++)
        p->steps[i] = p->steps[i] == SEEN ? SEEN : UNREACHED;
    p->steps[from] = 0;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        const int own = queue[head], sides[] = {own - 1, own + 1, own - SIDE, own + SIDE};
        for (size_t i = 0; i < PSC_COUNT(sides); i++)
            if (p->steps[sides[i]] == UNREACHED) {
                p->steps[sides[i]] = p->steps[own] + 1;
                queue[tail++] = (uint16_t)sides[i];
            }
    }
}

void psc_tour_expect(psc_tour *tour, const psc_evidence *evidence, size_t count) {
    size_t mouths[TOUR_STOPS];
    double depths[TOUR_STOPS];
    plan p;
    memcpy(tour->expected, tour->distances, sizeof tour->expected);
    if (count < 2)
        return;
    draw(&p, evidence, tour->stops[tour->order[0]].view.position);
    for (size_t i = 0; i < count; i++) {
        mouths[i] = find_mouth(&p, &tour->stops[tour->order[i]].view, &depths[i]);
        if (mouths[i])
            flood(&p, mouths[i]);
        for (size_t j = 0; mouths[i] && j < i; j++) {
            size_t a = tour->order[i], b = tour->order[j];
            double length = depths[i] + p.square * p.steps[mouths[j]] + depths[j];
            if (p.steps[mouths[j]] < UNREACHED && length < tour->expected[a][b])
                tour->expected[a][b] = tour->expected[b][a] = (float)length;
        }
    }
}
