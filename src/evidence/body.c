#include "evidence/body.h"

#include "base/bits.h"
#include "evidence/sketch.h"

#include <string.h>

/* A shape with points is tried at places this far apart along its line, m. */
#define SWEEP_STEP 0.025

/* The share of the line at which it is nearest to a point, by the first few axes. */
static double nearest_share(const psc_capsule *capsule, const double point[3], int axes) {
    double along[3], offset[3];
    vec_sub(along, capsule->to, capsule->from);
    vec_sub(offset, point, capsule->from);
    if (axes == 2)
        along[2] = offset[2] = 0;
    return psc_clamp(vec_dot(offset, along) / (vec_dot(along, along) + 1e-18), 0, 1);
}

static void offset_at(const psc_capsule *capsule, double share, const double point[3],
                      double offset[3]) {
    vec_lerp(offset, capsule->from, capsule->to, share);
    vec_sub(offset, point, offset);
    offset[2] = capsule->shape.dim == 3 ? offset[2] : 0;
}

static double distance_from_line(const psc_capsule *capsule, const double point[3]) {
    double offset[3];
    offset_at(capsule, nearest_share(capsule, point, capsule->shape.dim), point, offset);
    return vec_norm(offset);
}

static bool holds_at(const psc_capsule *capsule, double share, const double point[3]) {
    double offset[3];
    offset_at(capsule, share, point, offset);
    return psc_envelope_distance(&capsule->shape, offset) <= 1e-9;
}

/* A cylinder holds a point, if at all, where it is nearest from above among the places at which it
 * spans the point's height. */
static double cylinder_share(const psc_capsule *capsule, const double point[3]) {
    double climb = capsule->to[2] - capsule->from[2], share = nearest_share(capsule, point, 2);
    if (climb == 0)
        return share;
    double level = (point[2] - capsule->from[2]) / climb,
           play = capsule->shape.half_height / fabs(climb);
    return psc_clamp(psc_clamp(share, level - play, level + play), 0, 1);
}

bool psc_capsule_holds(const psc_capsule *capsule, const double point[3]) {
    if (envelope_is_ball(&capsule->shape))
        return distance_from_line(capsule, point) <= capsule->shape.ball;
    if (capsule->shape.point_count == 0)
        return holds_at(capsule, cylinder_share(capsule, point), point);
    int steps = (int)ceil(vec_distance(capsule->from, capsule->to) / SWEEP_STEP);
    bool held = false;
    for (int i = 0; i <= steps && !held; i++)
        held = holds_at(capsule, i ? (double)i / steps : 0, point);
    return held;
}

bool psc_block_walk_start(const psc_evidence *evidence, const psc_capsule *capsule,
                          psc_block_walk *walk) {
    double lowest[3], highest[3];
    for (int k = 0; k < capsule->shape.dim && k < 3; k++) {
        double up[3] = {0}, down[3] = {0};
        up[k] = 1;
        down[k] = -1;
        lowest[k] =
            psc_min(capsule->from[k], capsule->to[k]) - envelope_support(&capsule->shape, down);
        highest[k] =
            psc_max(capsule->from[k], capsule->to[k]) + envelope_support(&capsule->shape, up);
    }
    if (capsule->shape.dim < 3) {
        assert(evidence->dim == 2 || evidence->band_layers > 0);
        lowest[2] = evidence->origin[2];
        highest[2] = evidence->origin[2] + (evidence->band_layers - 0.5) * evidence->voxel;
    }
    if (!psc_evidence_voxel_of(evidence, lowest, walk->low) ||
        !psc_evidence_voxel_of(evidence, highest, walk->high))
        return false;
    for (int k = 0; k < 3; k++) {
        walk->next[k] = walk->low[k] >>= 3;
        walk->high[k] >>= 3;
    }
    return true;
}

bool psc_block_walk_next(psc_block_walk *walk, uint64_t *key) {
    if (walk->next[2] > walk->high[2])
        return false;
    *key = block_key(walk->next[0], walk->next[1], walk->next[2]);
    for (int k = 0; ++walk->next[k] > walk->high[k] && k < 2; k++)
        walk->next[k] = walk->low[k];
    return true;
}

/* One voxel, and the capsule that it is held against. */
typedef struct probe {
    const psc_evidence *evidence;
    const psc_capsule *capsule;
    unsigned place;
    double centre[3], distance; /* of the centre from the line, m */
} probe;

static probe probe_at(const psc_evidence *evidence, const psc_capsule *capsule, uint64_t key,
                      unsigned place) {
    probe at = {evidence, capsule, place, {0}, 0};
    int32_t voxel[3];
    voxel_from_place(key, place, voxel);
    voxel_centre(evidence, voxel, at.centre);
    at.distance = distance_from_line(capsule, at.centre);
    return at;
}

/* Those of some octants whose point, this many voxels out along each axis, the capsule holds. */
static uint8_t held_octants(const probe *at, uint8_t octants, double out) {
    const psc_evidence *evidence = at->evidence;
    uint8_t held = 0;
    const psc_envelope *shape = &at->capsule->shape;
    if (at->distance > shape->reach + evidence->voxel)
        return 0;
    if (at->distance < shape->ball + psc_min(shape->disc, shape->half_height) - evidence->voxel)
        return octants;
    for (unsigned rest = octants; rest; rest &= rest - 1) {
        double point[3];
        for (int k = 0; k < 3; k++)
            point[k] = at->centre[k] + (bits_first(rest) >> k & 1 ? out : -out) * evidence->voxel;
        held |= psc_capsule_holds(at->capsule, point) ? rest & -rest : 0;
    }
    return held;
}

static bool holds_whole(const probe *at) {
    return held_octants(at, 0xff, 0.5) == 0xff;
}

static bool holds_as_beams_would(const probe *at) {
    return at->evidence->sampled ? held_octants(at, unknown_extent(at->evidence, at->place), 0.25)
                                 : holds_whole(at);
}

static uint8_t returns_of(psc_hit hit) {
    return hit.pane || hit.octants == 0 ? 0xff : hit.octants;
}

typedef enum edit { CLEAR, SWEEP, FORGET } edit;

static void edit_voxel(edit kind, const probe *at, psc_open_block *open) {
    uint64_t bit = (uint64_t)1 << at->place % 64, *free = &open->free[at->place / 64],
             *hit = &open->hit[at->place / 64];
    if (kind == FORGET) {
        psc_hit *record = &open->hits[at->place];
        uint8_t left = returns_of(*record) & ~held_octants(at, returns_of(*record), 0.25);
        *hit &= left ? UINT64_MAX : ~bit;
        *free |= !left && record->fine ? bit : 0;
        record->octants &= record->pane ? 0xff : left;
    } else if (kind == CLEAR ? holds_whole(at) : holds_as_beams_would(at)) {
        *free |= bit;
        *hit &= ~bit;
    }
}

/* The voxels of a layer that an edit may change. */
static uint64_t subjects_of(edit kind, const psc_open_block *open, int z) {
    uint64_t unknown = ~open->free[z] & ~open->hit[z];
    return kind == FORGET ? open->hit[z] : kind == SWEEP ? unknown : unknown | open->hit[z];
}

static psc_status edit_block(psc_evidence *evidence, const psc_capsule *capsule, edit kind,
                             uint64_t key) {
    psc_open_block open;
    psc_evidence_open(evidence, evidence_find(evidence, key), &open);
    /* What earlier pieces showed free is shown anew, since they may move. */
    const uint64_t *sketched = kind == FORGET ? psc_plane_full : sketched_free(evidence, key);
    uint64_t known[PSC_BLOCK_SIDE], shown[PSC_BLOCK_SIDE];
    bool changed = false;
    for (int z = 0; z < evidence->layers; z++) {
        known[z] = open.free[z] & ~open.hit[z] & ~sketched[z];
        open.free[z] &= ~known[z];
        uint64_t subjects = subjects_of(kind, &open, z);
        for (uint64_t rest = subjects; rest; rest &= rest - 1) {
            probe at = probe_at(evidence, capsule, key, 64 * (unsigned)z + bits_first(rest));
            changed |= kind == FORGET && at.distance < capsule->shape.reach + evidence->voxel;
            edit_voxel(kind, &at, &open);
        }
        changed |= subjects != subjects_of(kind, &open, z);
        shown[z] = open.free[z] & known[z];
        open.free[z] |= known[z];
    }
    if (!changed)
        return PSC_OK;
    uint32_t index;
    PSC_TRY(psc_evidence_claim(evidence, key, &index));
    return psc_evidence_edit(evidence, index, &open, shown);
}

static psc_status edit_all(psc_evidence *evidence, const psc_capsule *capsule, edit kind) {
    psc_block_walk walk;
    if (!psc_block_walk_start(evidence, capsule, &walk))
        return PSC_INVALID_ARGUMENT;
    for (uint64_t key; psc_block_walk_next(&walk, &key);)
        PSC_TRY(edit_block(evidence, capsule, kind, key));
    return PSC_OK;
}

psc_status psc_evidence_clear(psc_evidence *evidence, const psc_capsule *capsule) {
    return edit_all(evidence, capsule, CLEAR);
}

psc_status psc_evidence_sweep(psc_evidence *evidence, const psc_capsule *capsule) {
    return edit_all(evidence, capsule, SWEEP);
}

psc_status psc_evidence_forget_returns(psc_evidence *evidence, const psc_capsule *capsule) {
    return edit_all(evidence, capsule, FORGET);
}

static bool block_obstructs(const psc_evidence *evidence, const psc_capsule *capsule,
                            bool over_floor, uint64_t key) {
    uint32_t index = evidence_find(evidence, key);
    const uint64_t *hit = evidence_hit(evidence, index), *free = evidence_free(evidence, index);
    if (hit == psc_plane_empty)
        return false;
    const psc_hit *record = evidence_hits(evidence, index);
    for (int z = 0; z < evidence->layers; z++)
        for (uint64_t rest = hit[z]; rest; rest &= rest - 1, record++) {
            if (free[z] & rest & -rest)
                continue;
            probe at = probe_at(evidence, capsule, key, 64 * (unsigned)z + bits_first(rest));
            double top = at.centre[2] + (hit_top(*record) - 0.5) * evidence->voxel;
            double bottom = psc_min(capsule->from[2], capsule->to[2]) - capsule->shape.half_height;
            bool lifted =
                over_floor && !hit_is_upright(*record) && top - hit_lift(*record) < bottom;
            if (!lifted && held_octants(&at, returns_of(*record), 0.25))
                return true;
        }
    return false;
}

bool psc_evidence_obstructs(const psc_evidence *evidence, const psc_capsule *capsule,
                            bool over_floor) {
    psc_block_walk walk;
    bool obstructed = !psc_block_walk_start(evidence, capsule, &walk);
    for (uint64_t key; !obstructed && psc_block_walk_next(&walk, &key);)
        obstructed = block_obstructs(evidence, capsule, over_floor, key);
    return obstructed;
}

static psc_status clear_if_unknown(psc_evidence *evidence, const int32_t voxel[3]) {
    unsigned state = psc_evidence_at(evidence, voxel), place = voxel_place(voxel);
    uint64_t shown[PSC_BLOCK_SIDE] = {0};
    shown[place / 64] = (uint64_t)1 << place % 64;
    if (state > 1 ||
        (state == 1 && sketched_free(evidence, voxel_block(voxel))[place / 64] & shown[place / 64]))
        return PSC_OK;
    uint32_t index;
    psc_open_block open = {0};
    PSC_TRY(psc_evidence_claim(evidence, voxel_block(voxel), &index));
    psc_evidence_open(evidence, index, &open);
    open.free[place / 64] |= shown[place / 64];
    return psc_evidence_edit(evidence, index, &open, shown);
}

psc_status psc_evidence_clear_housing(psc_evidence *evidence, const double sensor[3]) {
    int32_t own[3];
    if (evidence->voxel > PSC_HOUSING || !psc_evidence_voxel_of(evidence, sensor, own))
        return PSC_OK;
    for (int which = 0; which < (evidence->dim == 3 ? 27 : 9); which++) {
        const int32_t voxel[3] = {own[0] + which % 3 - 1, own[1] + which / 3 % 3 - 1,
                                  evidence->dim == 3 ? own[2] + which / 9 - 1 : 0};
        double centre[3];
        voxel_centre(evidence, voxel, centre);
        centre[2] = evidence->dim == 3 ? centre[2] : sensor[2];
        if (vec_distance(centre, sensor) <= PSC_HOUSING)
            PSC_TRY(clear_if_unknown(evidence, voxel));
    }
    return PSC_OK;
}
