/* Lays a piece over the earlier ones, a block at a time. The later look wins if it would have shown
 * the thing, and otherwise the obstacle does. */
#include "evidence/paint.h"

#include "base/bits.h"
#include "base/vectorised.h"

/* What the piece says of a block. */
typedef struct layer {
    psc_open_block open; /* a voxel is both free and hit if it has only suspects */
    uint64_t shown_free[PSC_BLOCK_SIDE];
    uint64_t proved[PSC_BLOCK_SIDE], no_floor[PSC_BLOCK_SIDE];
    uint16_t proofs[PSC_BLOCK_VOXELS]; /* a bit for each */
} layer;

static unsigned larger(unsigned a, unsigned b) {
    return a > b ? a : b;
}

/* The nearest looks from above say best how high a surface is, and whether it bears. */
static void join_tops(psc_hit *hit, psc_hit later, bool same_piece) {
    bool shows_floor = later.nearness > 0 && !same_piece;
    hit->undermined = shows_floor ? later.undermined : hit->undermined | later.undermined;
    if (later.nearness > hit->nearness || !hit->top)
        hit->top = later.top;
    else if (later.nearness == hit->nearness && later.top)
        hit->top = (same_piece ? larger(hit->top, later.top) : (hit->top + later.top + 1U) / 2) &
                   (PSC_TOP_STEPS - 1);
    hit->nearness = larger(hit->nearness, later.nearness) & PSC_NEAREST;
}

static void join_hits(psc_hit *hit, psc_hit later, int dim, bool same_piece) {
    bool replaces = !same_piece && later.blur < hit->blur && later.shape == PSC_SHAPE_SOLID &&
                    hit->shape == PSC_SHAPE_SOLID;
    if (!hit->pane) {
        hit->octants = later.octants | (later.pane || replaces ? 0 : hit->octants);
        hit->pane = later.pane;
        hit->pane_steps = later.pane_steps;
    }
    hit->sightings = larger(hit->sightings, later.sightings) & 3;
    hit->shape = larger(hit->shape, later.shape) & 3;
    hit->blur = (later.blur < hit->blur ? later.blur : hit->blur) & PSC_MOST_BLUR;
    hit->fine |= later.fine;
    hit->strength = whole_strength(*hit) & PSC_MOST_STRENGTH;
    if (dim == 3)
        join_tops(hit, later, same_piece);
}

static void take_stroke(layer *own, const psc_stroke *stroke, int dim) {
    unsigned z = stroke->place / 64;
    uint64_t bit = (uint64_t)1 << stroke->place % 64;
    bool suspect = stroke->kind == PSC_STROKE_SUSPECT;
    if (stroke->kind == PSC_STROKE_UNSEEN) {
        own->shown_free[z] &= ~bit;
    } else if (stroke->proof == PSC_PROOF_NO_FLOOR) {
        own->no_floor[z] |= bit;
    } else if (stroke->kind == PSC_STROKE_PROOF) {
        uint16_t *proofs = &own->proofs[stroke->place];
        *proofs = (uint16_t)((own->proved[z] & bit ? *proofs : 0) | 1U << (stroke->proof & 15));
        own->proved[z] |= bit;
    } else if (own->open.hit[z] & bit) {
        join_hits(&own->open.hits[stroke->place], stroke->hit, dim, true);
        own->open.free[z] &= suspect ? UINT64_MAX : ~bit;
    } else {
        own->open.hits[stroke->place] = stroke->hit;
        own->open.hit[z] |= bit;
        own->open.free[z] |= suspect ? bit : 0;
    }
}

/* Looks that cleared an established hit would have shown any as large. Those that cleared a
 * doubtful one speak only for doubtful ones. */
static bool is_disproved(psc_hit hit, unsigned proofs) {
    for (; proofs; proofs &= proofs - 1) {
        unsigned proof = bits_first(proofs), shape = proof & PSC_MARK_SHAPE;
        bool enough = proof & PSC_PROOF_SURE ? shape != PSC_SHAPE_SPECK && hit.shape >= shape
                                             : hit.sightings < PSC_ESTABLISHED;
        if (hit.pane ? proof & PSC_PROOF_PANE : enough || hit.shape == PSC_SHAPE_SPECK)
            return true;
    }
    return false;
}

/* In parts of PSC_LOOK. */
static unsigned weight_of_looks(psc_hit hit, psc_looks looks, int dim) {
    if (hit.pane || (dim == 2 && !level_is_passed(hit.level, looks.level)))
        return 0;
    return hit.shape == PSC_SHAPE_SPECK || hit.shape >= looks.shape ? PSC_LOOK * looks.count : 0;
}

/* An earlier hit, in a voxel that the piece shows free. */
static void pass_hit(const psc_painter *painter, const layer *own, uint64_t key, unsigned place,
                     psc_open_block *open) {
    psc_hit *hit = &open->hits[place];
    uint64_t bit = (uint64_t)1 << place % 64;
    int32_t voxel[3];
    voxel_from_place(key, place, voxel);
    psc_looks looks = psc_paint_looks_at(painter, voxel);
    unsigned weight = weight_of_looks(*hit, looks, painter->evidence->dim);
    if ((own->proved[place / 64] & bit && is_disproved(*hit, own->proofs[place])) ||
        (weight > 0 && weight >= hit->strength)) {
        open->hit[place / 64] &= ~bit;
        return;
    }
    hit->strength = (hit->strength - weight) & PSC_MOST_STRENGTH;
    hit->fine |= hit->octants != 0;
    /* A lone speck now waits for a second, as if it had come later. */
    if (hit->sightings == 0 && hit->shape == PSC_SHAPE_SPECK)
        open->free[place / 64] |= bit;
}

/* Dust does not come back to one place. */
static bool confirms(psc_hit earlier, psc_hit later) {
    bool dust = earlier.shape == PSC_SHAPE_SPECK && later.shape == PSC_SHAPE_SPECK;
    return earlier.sightings + later.sightings > 0 || !dust || earlier.octants & later.octants;
}

static void lay_hit(const layer *own, int dim, unsigned place, psc_open_block *open) {
    unsigned z = place / 64;
    uint64_t bit = (uint64_t)1 << place % 64;
    psc_hit later = own->open.hits[place], *hit = &open->hits[place];
    bool was_hit = open->hit[z] & bit, seen_free = (open->free[z] | own->shown_free[z]) & bit;
    bool confirmed = was_hit ? confirms(*hit, later) : later.sightings > 0;
    /* The octants that it has spread away from are as the piece and the earlier ones show them. */
    later.fine = later.octants != 0 && seen_free;
    if (was_hit) {
        later.sightings = (later.sightings + (confirmed && later.sightings == 0)) & 3;
        join_hits(hit, later, dim, false);
    } else {
        *hit = later;
    }
    bool waits = (open->free[z] | (own->open.free[z] & own->shown_free[z] & ~open->hit[z])) & bit;
    open->free[z] = (open->free[z] & ~bit) | (waits && !confirmed ? bit : 0);
    open->hit[z] |= bit;
}

/* Beams that passed both a floor and the voxel under it show that it bears nothing. */
static void undermine(const layer *own, int z, psc_open_block *open) {
    uint64_t under = own->shown_free[z > 0 ? z - 1 : 0] & ~own->open.hit[z > 0 ? z - 1 : 0];
    uint64_t missing = own->no_floor[z] | (own->shown_free[z] & under);
    for (uint64_t rest = missing & open->hit[z] & ~own->open.hit[z]; rest; rest &= rest - 1)
        open->hits[64 * z + bits_first(rest)].undermined = true;
}

static void lay_layer(const psc_painter *painter, const layer *own, uint64_t key, int z,
                      psc_open_block *open) {
    const psc_evidence *evidence = painter->evidence;
    uint64_t passed = own->shown_free[z] & ~own->open.hit[z];
    for (uint64_t rest = passed & open->hit[z]; rest; rest &= rest - 1)
        pass_hit(painter, own, key, 64 * (unsigned)z + bits_first(rest), open);
    if (evidence->dim == 3 && evidence->band_layers == 0)
        undermine(own, z, open);
    for (uint64_t rest = own->open.hit[z]; rest; rest &= rest - 1)
        lay_hit(own, evidence->dim, 64 * (unsigned)z + bits_first(rest), open);
    open->free[z] |= passed & ~open->hit[z];
}

PSC_VECTORISED psc_status psc_paint_overlay(psc_painter *painter, const psc_block *target) {
    psc_evidence *evidence = painter->evidence;
    uint32_t index = evidence_find(evidence, target->key);
    const uint64_t *free = evidence_free(evidence, index), *hit = evidence_hit(evidence, index);
    if (free == psc_plane_full && !target->scratch)
        return PSC_OK;
    layer own;
    for (int z = 0; z < evidence->layers; z++) {
        own.open.free[z] = own.open.hit[z] = own.proved[z] = own.no_floor[z] = 0;
        bool exists = layer_exists(evidence, PSC_BLOCK_SIDE * block_coordinate(target->key, 2) + z);
        own.shown_free[z] = exists ? ~free[z] | hit[z] : 0;
    }
    psc_paint_find_free(painter, target->key, own.shown_free);
    uint64_t any = target->scratch;
    for (int z = 0; z < evidence->layers; z++)
        any |= own.shown_free[z];
    if (!any)
        return PSC_OK;
    for (uint32_t link = target->scratch; link; link = painter->strokes.items[link - 1].next)
        take_stroke(&own, &painter->strokes.items[link - 1], evidence->dim);
    psc_open_block open;
    psc_evidence_open(evidence, index, &open);
    for (int z = 0; z < evidence->layers; z++)
        lay_layer(painter, &own, target->key, z, &open);
    PSC_TRY(psc_evidence_claim(evidence, target->key, &index));
    return psc_evidence_store(evidence, index, &open);
}
