#include "evidence/body.h"

#include "base/bits.h"

#include <string.h>

static int round_axes(const psc_evidence *evidence) {
    return evidence->dim == 3 && evidence->band_layers == 0 ? 3 : 2;
}

double psc_capsule_distance(const psc_evidence *evidence, const psc_capsule *capsule,
                            const double point[3]) {
    double along[3], offset[3];
    vec_sub(along, capsule->to, capsule->from);
    vec_sub(offset, point, capsule->from);
    if (round_axes(evidence) == 2)
        along[2] = offset[2] = 0;
    double share = psc_clamp(vec_dot(offset, along) / (vec_dot(along, along) + 1e-18), 0, 1);
    vec_add_scaled(offset, offset, -share, along);
    return vec_norm(offset);
}

/* Visits the blocks that a capsule's bounds meet. */
typedef struct block_walk {
    int32_t low[3], high[3], next[3];
} block_walk;

/* False if the capsule leaves the grid. */
static bool start_walk(const psc_evidence *evidence, const psc_capsule *capsule, block_walk *walk) {
    double lowest[3], highest[3];
    for (int k = 0; k < 3; k++) {
        bool round = k < round_axes(evidence);
        lowest[k] = round ? psc_min(capsule->from[k], capsule->to[k]) - capsule->radius
                          : evidence->origin[k];
        highest[k] = round ? psc_max(capsule->from[k], capsule->to[k]) + capsule->radius
                           : evidence->origin[k] + (evidence->band_layers - 0.5) * evidence->voxel;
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

static bool next_block(block_walk *walk, uint64_t *key) {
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
    at.distance = psc_capsule_distance(evidence, capsule, at.centre);
    return at;
}

/* Those of some octants whose point, this many voxels out along each axis, the capsule holds. */
static uint8_t held_octants(const probe *at, uint8_t octants, double out) {
    const psc_evidence *evidence = at->evidence;
    uint8_t held = 0;
    if (fabs(at->distance - at->capsule->radius) > evidence->voxel)
        return at->distance < at->capsule->radius ? octants : 0;
    for (unsigned rest = octants; rest; rest &= rest - 1) {
        double point[3];
        for (int k = 0; k < 3; k++)
            point[k] = at->centre[k] + (bits_first(rest) >> k & 1 ? out : -out) * evidence->voxel;
        held |= psc_capsule_distance(evidence, at->capsule, point) <= at->capsule->radius
                    ? rest & -rest
                    : 0;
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
    bool changed = false;
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t subjects = subjects_of(kind, &open, z);
        for (uint64_t rest = subjects; rest; rest &= rest - 1) {
            probe at = probe_at(evidence, capsule, key, 64 * (unsigned)z + bits_first(rest));
            changed |= kind == FORGET && at.distance < capsule->radius + evidence->voxel;
            edit_voxel(kind, &at, &open);
        }
        changed |= subjects != subjects_of(kind, &open, z);
    }
    if (!changed)
        return PSC_OK;
    uint32_t index;
    PSC_TRY(psc_evidence_claim(evidence, key, &index));
    return psc_evidence_store(evidence, index, &open);
}

static psc_status edit_all(psc_evidence *evidence, const psc_capsule *capsule, edit kind) {
    block_walk walk;
    if (!start_walk(evidence, capsule, &walk))
        return PSC_INVALID_ARGUMENT;
    for (uint64_t key; next_block(&walk, &key);)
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
                            uint64_t key) {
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
            if (held_octants(&at, returns_of(*record), 0.25))
                return true;
        }
    return false;
}

bool psc_evidence_obstructs(const psc_evidence *evidence, const psc_capsule *capsule) {
    block_walk walk;
    bool obstructed = !start_walk(evidence, capsule, &walk);
    for (uint64_t key; !obstructed && next_block(&walk, &key);)
        obstructed = block_obstructs(evidence, capsule, key);
    return obstructed;
}

static psc_status clear_if_unknown(psc_evidence *evidence, const int32_t voxel[3]) {
    if (psc_evidence_at(evidence, voxel))
        return PSC_OK;
    uint32_t index;
    psc_open_block open = {0};
    PSC_TRY(psc_evidence_claim(evidence, voxel_block(voxel), &index));
    psc_evidence_open(evidence, index, &open);
    open.free[voxel_place(voxel) / 64] |= (uint64_t)1 << voxel_place(voxel) % 64;
    return psc_evidence_store(evidence, index, &open);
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
