#include "explore/room.h"

#include "base/bits.h"

static const double GAP_DEPTH = 0.35;   /* either side of a gap, over which its axis is judged, m */
static const double FINEST_MOVE = 0.01; /* m */

psc_girth psc_girth_of(const psc_mapper *mapper) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    const psc_body *body = psc_map_body(psc_mapper_map(mapper));
    double wide = 0;
    for (size_t i = 0; i < body->point_count; i++)
        wide = psc_max(wide, hypot(body->points[3 * i], body->points[3 * i + 1]));
    psc_girth girth = {.round = psc_body_is_ball(body) || (options->dim == 2 && !body->ground),
                       .radius = body->radius + wide + options->margin,
                       .bottom = -psc_body_support(body, (double[3]){0, 0, -1}),
                       .top = psc_body_support(body, (double[3]){0, 0, 1})};
    if (body->ground) /* a slope rises within the body's reach */
        girth.bottom = body->max_step + options->voxel + tan(body->max_slope) * girth.radius;
    return girth;
}

/* To the nearest of a voxel's octants that hold returns, up to a limit. */
static double room_from_hit(const psc_evidence *evidence, const psc_girth *girth,
                            const double offset[3], psc_hit hit, double limit) {
    for (unsigned rest = hit.pane || !hit.octants ? 0xff : hit.octants; rest; rest &= rest - 1) {
        double to[3] = {0};
        for (int k = 0; k < evidence->dim && k < 3; k++)
            to[k] = offset[k] + (bits_first(rest) >> k & 1 ? 0.25 : -0.25) * evidence->voxel;
        limit = psc_min(limit, psc_girth_distance(girth, to));
    }
    return limit;
}

static double room_in_block(const psc_evidence *evidence, const psc_girth *girth, uint64_t key,
                            const double place[3], double limit) {
    uint32_t block = evidence_find(evidence, key);
    const uint64_t *hit = evidence_hit(evidence, block), *free = evidence_free(evidence, block);
    if (hit == psc_plane_empty)
        return limit;
    const psc_hit *record = evidence_hits(evidence, block);
    for (unsigned z = 0; z < (unsigned)evidence->layers; z++)
        for (uint64_t left = hit[z]; left; left &= left - 1, record++) {
            int32_t voxel[3];
            double offset[3], near = limit + evidence->voxel;
            voxel_from_place(key, 64 * z + bits_first(left), voxel);
            voxel_centre(evidence, voxel, offset);
            vec_sub(offset, offset, place);
            if (!(free[z] & left & -left) &&
                offset[0] * offset[0] + offset[1] * offset[1] < near * near)
                limit = room_from_hit(evidence, girth, offset, *record, limit);
        }
    return limit;
}

double psc_room_at(const psc_evidence *evidence, const psc_girth *girth, const double place[3],
                   double limit) {
    const double low[3] = {place[0] - limit, place[1] - limit,
                           place[2] + (girth->round ? -limit : girth->bottom)};
    const double high[3] = {place[0] + limit, place[1] + limit,
                            place[2] + (girth->round ? limit : girth->top)};
    int32_t first[3], last[3];
    if (!psc_evidence_voxel_of(evidence, low, first) ||
        !psc_evidence_voxel_of(evidence, high, last))
        return limit;
    for (int32_t z = first[2] >> 3; z <= last[2] >> 3; z++)
        for (int32_t y = first[1] >> 3; y <= last[1] >> 3; y++)
            for (int32_t x = first[0] >> 3; x <= last[0] >> 3; x++)
                limit = room_in_block(evidence, girth, block_key(x, y, z), place, limit);
    return limit;
}

typedef struct probe {
    const psc_evidence *evidence;
    const psc_girth *girth;
    double limit;
    bool flies;
} probe;

static double room_along(const probe *p, const double at[3], const double way[3], double run) {
    double place[3];
    vec_add_scaled(place, at, run, way);
    return psc_room_at(p->evidence, p->girth, place, p->limit);
}

/* Climbs to the most room across the gap's axis. */
static void centre(const probe *p, psc_gap *gap) {
    double across[2][3] = {{-gap->axis[1], gap->axis[0], 0}};
    if (vec_normalize(across[0]) == 0)
        across[0][0] = 1;
    vec_cross(across[1], gap->axis, across[0]);
    double step = p->girth->radius / 3;
    for (int moves = 0; moves < 24 && step >= FINEST_MOVE && gap->room < p->limit; moves++) {
        double before = gap->room;
        for (int i = 0; i < (p->flies ? 4 : 2); i++) {
            double run = i % 2 ? -step : step, room = room_along(p, gap->at, across[i / 2], run);
            if (room > gap->room + FINEST_MOVE / 4) {
                gap->room = room;
                vec_add_scaled(gap->at, gap->at, run, across[i / 2]);
            }
        }
        step /= gap->room > before ? 1 : 2;
    }
}

/* Turns the axis to where it has most room before and after the gap: level, or for a flier upright.
 */
static void align(const probe *p, psc_gap *gap) {
    enum { BEARINGS = 24 };
    const probe wide = {p->evidence, p->girth, p->limit + GAP_DEPTH, p->flies};
    double most = -1, former[3];
    vec_copy(former, gap->axis);
    for (int i = 0; i < BEARINGS + p->flies; i++) {
        double angle = PSC_PI * i / BEARINGS, level = i < BEARINGS;
        const double way[3] = {level * cos(angle), level * sin(angle), 1 - level};
        double room = psc_min(room_along(&wide, gap->at, way, GAP_DEPTH),
                              room_along(&wide, gap->at, way, -GAP_DEPTH));
        if (room > most) {
            most = room;
            vec_scale(gap->axis, way, vec_dot(way, former) < 0 ? -1 : 1);
        }
    }
}

/* Goes along the axis to the place with least room within a span of it, m. */
static void find_throat(const probe *p, psc_gap *gap, double first, double last) {
    double best = 0, step = p->girth->radius / 4;
    gap->room = p->limit;
    for (int i = 0; first + i * step <= last; i++) {
        double room = room_along(p, gap->at, gap->axis, first + i * step);
        best = room < gap->room ? first + i * step : best;
        gap->room = psc_min(gap->room, room);
    }
    vec_add_scaled(gap->at, gap->at, best, gap->axis);
}

bool psc_find_gap(const psc_evidence *evidence, const psc_girth *girth, const double from[3],
                  const double to[3], double limit, psc_gap *gap) {
    const probe p = {evidence, girth, limit, evidence->dim == 3 && girth->bottom <= 0};
    vec_copy(gap->at, from);
    vec_sub(gap->axis, to, from);
    find_throat(&p, gap, 0, vec_normalize(gap->axis));
    /* A slanted line passes nearest to one jamb, so the middle and the axis are found in turns. */
    for (int round = 0; round < 3 && gap->room < limit; round++) {
        centre(&p, gap);
        if (gap->room >= limit)
            break;
        align(&p, gap);
        find_throat(&p, gap, -GAP_DEPTH, GAP_DEPTH);
    }
    centre(&p, gap);
    return gap->room < limit - FINEST_MOVE &&
           gap->room > evidence->voxel; /* or the line went through a wall */
}
