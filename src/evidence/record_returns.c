/* Records returns as hits, a block at a time. */
#include "evidence/sightings.h"

#include "base/vectorised.h"
#include "evidence/wide_hit.h"

#include <string.h>

/* The most steps of angle that a pane can hold. */
enum { STEEPEST_PANE = 7 };

/* A beam that climbs at this sine of elevation is steeper than ramps are. */
#define UNDERSIDE_SINE 0.25

/* Makes a hit a pane, unless it was seen too obliquely to be one. */
static psc_hit as_pane(const psc_fuse_job *job, uint64_t key, unsigned place, psc_hit hit,
                       bool seen_as_pane, uint8_t bearing) {
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    if (!seen_as_pane)
        bearing = (uint8_t)(lrint(atan2(offset[1], offset[0]) * 256 / PSC_PI) & 255);
    unsigned steps = pane_steps(bearing, offset);
    if (steps > STEEPEST_PANE && !job->fusion->glass)
        return hit;
    /* Glass that faces the sensor returns every time, so one square miss undoes one return. */
    if (seen_as_pane)
        hit.strength = PSC_LOOK * hit.sightings & PSC_MOST_STRENGTH;
    steps = steps < STEEPEST_PANE ? steps : STEEPEST_PANE;
    if (hit.pane && steps >= hit.pane_steps)
        return hit;
    hit.pane = true;
    hit.octants = bearing;
    hit.pane_steps = steps & STEEPEST_PANE;
    return hit;
}

/* The rules have no branch, so that a vector of voxels takes them at once. Flags are 0 or 1. */
static inline int choice(int flag, int first, int second) {
    return second ^ ((first ^ second) & -flag);
}

/* Dust does not come back to one place. */
static inline int confirms(psc_sighting seen, psc_wide_hit before) {
    return (before.sightings > 0) | !seen.close | ((before.octants & seen.octants) != 0);
}

static inline psc_wide_hit strengthened(psc_wide_hit hit, psc_sighting seen, int confirmed) {
    /* A finer look at a surface replaces what rougher ones made of it. */
    int replaces =
        (seen.blur < hit.blur) & (seen.shape == PSC_SHAPE_SOLID) & (hit.shape == PSC_SHAPE_SOLID);
    hit.blur = seen.blur < hit.blur ? seen.blur : hit.blur;
    /* A lone return counts only once a second has come. */
    int second = (hit.octants != 0) & (hit.sightings == 0);
    /* Doubtful ones come back for as long as the view is the same, so they establish nothing. */
    hit.sightings += second + (confirmed & (hit.sightings < PSC_ESTABLISHED - !seen.sound));
    hit.fine |= (hit.sightings == PSC_ESTABLISHED) & (hit.blur == 0);
    hit.octants = choice(hit.pane, hit.octants, seen.octants | choice(replaces, 0, hit.octants));
    hit.shape = seen.shape > hit.shape ? seen.shape : hit.shape;
    return hit;
}

/* How a look met the top of a voxel's returns: its nearness, or one of these. */
enum { FROM_BELOW = 0, STEEPLY_FROM_BELOW = -1 };

/* The nearest looks from above say best how high a surface is, and those that are as near are
 * averaged. One from below may be of a ramp, but is of an underside if it is steep. */
static inline psc_wide_hit with_top(psc_wide_hit hit, psc_sighting seen, int view) {
    int from_above = view > FROM_BELOW, nearness = choice(from_above, view, 0);
    int shows_floor = from_above & seen.firm;
    int shows_none_is = (view == STEEPLY_FROM_BELOW) | (from_above & !seen.firm);
    hit.undermined = (hit.undermined & !shows_floor) | ((hit.nearness == 0) & shows_none_is);
    int top =
        choice((nearness > hit.nearness) | !hit.top, seen.top, hit.top + (seen.top - hit.top) / 3);
    hit.top = choice(nearness<hit.nearness, hit.top, top> 0 ? top : 1);
    hit.nearness = nearness < hit.nearness ? hit.nearness : nearness;
    return hit;
}

/* The voxels of a block that a look has hit, in the order of their places. Loops run on to the end
 * of a vector, over what earlier blocks have left. */
enum { VECTOR = 8 };
typedef struct voxel_list {
    int count, padded;
    int32_t places[PSC_BLOCK_VOXELS], tops[PSC_BLOCK_VOXELS], views[PSC_BLOCK_VOXELS];
    uint32_t summaries[PSC_BLOCK_VOXELS];
    /* Before and after. A voxel without a hit has the word 0. */
    uint32_t hits[2][PSC_BLOCK_VOXELS];
    int32_t frees[2][PSC_BLOCK_VOXELS];
    int32_t was_hit[PSC_BLOCK_VOXELS];
    int32_t added[PSC_BLOCK_VOXELS]; /* the octants that a hit now fills, and did not before */
    int32_t news[PSC_BLOCK_VOXELS];
} voxel_list;

static inline void list_voxels(psc_sightings *restrict all, const psc_open_block *restrict open,
                               int layers, voxel_list *restrict list) {
    int count = 0;
    for (int z = 0; z < layers; z++)
        for (uint64_t rest = all->seen[z], hit = open->hit[z], free = open->free[z]; rest;
             rest &= rest - 1, count++) {
            unsigned bit = bits_first(rest), place = 64 * (unsigned)z + bit;
            list->places[count] = (int32_t)place;
            list->summaries[count] = (uint32_t)all->summaries[place];
            list->tops[count] = (int32_t)bits_last(all->summaries[place]) - PSC_SEEN_TOPS;
            all->summaries[place] = 0;
            list->was_hit[count] = hit >> bit & 1;
            list->frees[0][count] = free >> bit & 1;
            list->hits[0][count] = hit_word(open->hits[place]) & -(uint32_t)(hit >> bit & 1);
        }
    list->count = count;
    list->padded = (count + VECTOR - 1) / VECTOR * VECTOR;
}

PSC_VECTORISED static void find_views(const psc_fuse_job *job, uint64_t key,
                                      voxel_list *restrict list) {
    int32_t corner[3];
    double sensor[3], voxel = job->evidence->voxel;
    for (int k = 0; k < 3; k++)
        corner[k] = PSC_BLOCK_SIDE * block_coordinate(key, k) - job->pyramid->base[k];
    vec_copy(sensor, job->pyramid->sensor);
    for (int i = 0, count = list->padded & -VECTOR; i < count; i++) {
        double x = (corner[0] + (list->places[i] & 7) + 0.5 - sensor[0]) * voxel;
        double y = (corner[1] + (list->places[i] >> 3 & 7) + 0.5 - sensor[1]) * voxel;
        double z = (corner[2] + (list->places[i] >> 6) + 0.5 - sensor[2]) * voxel +
                   (list->tops[i] - PSC_TOP_STEPS / 2.0) / PSC_TOP_STEPS * voxel;
        double range = sqrt(x * x + y * y + z * z);
        list->views[i] = choice(z < 0, (int)nearness_at(range),
                                choice(z > UNDERSIDE_SINE * range, STEEPLY_FROM_BELOW, FROM_BELOW));
    }
}

PSC_VECTORISED static void record(const psc_fuse_job *job, voxel_list *restrict list) {
    const int glass = job->fusion->glass, is_stale = !job->fusion->fresh && !glass;
    const int in_3d = job->evidence->dim == 3;
    for (int i = 0, count = list->padded & -VECTOR; i < count; i++) {
        psc_sighting seen = sighting_of(list->summaries[i], list->tops[i]);
        int was_hit = list->was_hit[i], was_free = list->frees[0][i];
        psc_wide_hit hit = word_widened(list->hits[0][i]);
        hit.fine |= was_free & !was_hit;
        hit.blur = choice(was_hit, hit.blur, PSC_MOST_BLUR);
        seen.shape = choice(was_free & !seen.sound, PSC_SHAPE_SPECK, seen.shape);
        int confirmed = glass | seen.agreed | (was_hit & confirms(seen, hit));
        hit = strengthened(hit, seen, confirmed);
        int word =
            choice(in_3d, (int)wide_word(with_top(hit, seen, list->views[i])), (int)wide_word(hit));
        /* Looks from one place err alike, so a doubtful return needs its second from another. */
        int waits = was_hit & was_free & !seen.sound & is_stale;
        hit = word_widened((uint32_t)choice(waits, (int)list->hits[0][i], word));
        hit.strength = strength_for(hit.sightings, hit.shape);
        list->hits[1][i] = wide_word(hit);
        list->frees[1][i] = was_free & (waits | !confirmed);
    }
}

/* Of two scanners' heights, the one that found the hit is the one that may clear it. */
static void give_levels(const psc_sightings *all, voxel_list *list) {
    for (int i = 0; i < list->count; i++) {
        psc_hit hit = word_hit(list->hits[1][i]);
        if (!list->was_hit[i] || (hit.derived && hit.level == PSC_ANY_LEVEL))
            list->hits[1][i] += (all->levels[list->places[i]] & PSC_LEVELS) * HIT_UNIT(level);
    }
}

/* Glass shows as no other shape, so a hit that has already been one is none. */
static void find_panes(const psc_fuse_job *job, uint64_t key, const psc_sightings *all,
                       voxel_list *list) {
    for (int i = 0; i < list->count; i++) {
        psc_hit hit = word_hit(list->hits[1][i]);
        bool seen_as_pane = sighting_of(list->summaries[i], 0).pane;
        unsigned place = (unsigned)list->places[i];
        if ((job->fusion->glass || (seen_as_pane && (hit.sightings == 1 || hit.pane))) &&
            !list->frees[1][i])
            list->hits[1][i] =
                hit_word(as_pane(job, key, place, hit, seen_as_pane, all->bearings[place]));
    }
}

/* Every return changes a hit's strength and its top, so those are no news. */
PSC_VECTORISED static void compare(const psc_evidence *evidence, voxel_list *restrict list) {
    const uint32_t idle =
        hit_word((psc_hit){.strength = PSC_MOST_STRENGTH, .top = PSC_TOP_STEPS - 1});
    const int coarse = !evidence->fine, sampled = evidence->sampled;
    for (int i = 0, count = list->padded & -VECTOR; i < count; i++) {
        int unknown = choice(sampled, 1 << sample_octant((unsigned)list->places[i]), 0xff);
        psc_wide_hit before = word_widened(list->hits[0][i]),
                     after = word_widened(list->hits[1][i]);
        int barred = choice(list->frees[0][i], 0,
                            extent_of(coarse | before.pane, before.fine, before.octants, unknown));
        list->added[i] =
            choice(list->frees[1][i], 0,
                   extent_of(coarse | after.pane, after.fine, after.octants, unknown) & ~barred);
        list->news[i] = (list->added[i] != 0) |
                        (((list->hits[0][i] ^ list->hits[1][i]) & ~idle) != 0) | !list->was_hit[i];
    }
}

static inline void note_in_sketch(const psc_page *page, const psc_sightings *all,
                                  const psc_open_block *open, int layers,
                                  const voxel_list *restrict list) {
    uint8_t *notes = page->notes;
    for (int z = 0, i = 0; z < layers; z++) {
        uint64_t noted = page->planes[PSC_SKETCH_HIT][z], news = 0, seen = all->seen[z];
        for (uint64_t rest = seen; rest; rest &= rest - 1, i++) {
            unsigned bit = bits_first(rest);
            notes[list->places[i]] =
                (uint8_t)(list->summaries[i] | (notes[list->places[i]] & -(noted >> bit & 1)));
            news |= (uint64_t)list->news[i] << bit;
        }
        page->planes[PSC_SKETCH_HIT][z] |= seen;
        page->planes[PSC_SKETCH_PROVED][z] &= ~seen;
        page->planes[PSC_SKETCH_FIRSTS][z] |= seen & ~open->hit[z];
        page->planes[PSC_SKETCH_NEWS][z] |= news;
    }
}

static inline void apply(const voxel_list *restrict list, uint64_t key,
                         psc_open_block *restrict open, psc_intrusions *intrusions) {
    psc_intrusion *next = intrusions->items + intrusions->count;
    for (int i = 0; i < list->count; i++) {
        unsigned place = (unsigned)list->places[i];
        open->hits[place] = word_hit(list->hits[1][i]);
        if (!(list->added[i] | list->frees[0][i]))
            continue;
        open->free[place / 64] &= ~((uint64_t)!list->frees[1][i] << place % 64);
        voxel_from_place(key, place, next->voxel);
        next->octants = (uint8_t)list->added[i];
        next->was_free = list->frees[0][i];
        next += list->added[i] != 0;
    }
    intrusions->count = (size_t)(next - intrusions->items);
}

/* Scratch, ready when zeroed. */
typedef struct merger {
    psc_sightings all;
    voxel_list list;
    psc_open_block open;
} merger;

PSC_VECTORISED static psc_status merge_block(const psc_fuse_job *job, psc_fusion_share *share,
                                             psc_block_indices touch, merger *restrict own) {
    if (!PSC_ROOM(share->intrusions, share->intrusions.count + PSC_BLOCK_VOXELS))
        return PSC_OUT_OF_MEMORY;
    psc_evidence *evidence = job->evidence;
    uint64_t key = evidence->blocks.items[touch.index].key;
    evidence_prefetch_words(evidence, touch.index);
    if (evidence->sketch)
        sketch_prefetch(evidence->sketch, touch.page);
    bool panes = psc_sightings_collect(&own->all, job, evidence->blocks.items[touch.index].scratch);
    psc_evidence_open(evidence, touch.index, &own->open);
    list_voxels(&own->all, &own->open, evidence->layers, &own->list);
    if (evidence->dim == 3)
        find_views(job, key, &own->list);
    record(job, &own->list);
    if (evidence->dim == 2)
        give_levels(&own->all, &own->list);
    if (panes || job->fusion->glass)
        find_panes(job, key, &own->all, &own->list);
    compare(evidence, &own->list);
    if (evidence->sketch) {
        psc_page page = sketch_page(evidence->sketch, touch.page);
        note_in_sketch(&page, &own->all, &own->open, evidence->layers, &own->list);
    }
    apply(&own->list, key, &own->open, &share->intrusions);
    for (int z = 0; z < evidence->layers; z++)
        own->open.hit[z] |= own->all.seen[z];
    return psc_evidence_write(evidence, touch.index, &own->open);
}

static void merge_share(void *context, size_t task, int worker __attribute__((unused))) {
    const psc_fuse_job *job = context;
    psc_fusion_share *share = &job->fusion->shares[task];
    size_t count = job->fusion->touched.count;
    psc_status status = PSC_OK;
    merger own = {0};
    for (size_t i = count * task / PSC_FUSION_SHARES;
         status == PSC_OK && i < count * (task + 1) / PSC_FUSION_SHARES; i++)
        status = merge_block(job, share, job->fusion->touched.items[i], &own);
    share->status = status;
}

psc_status psc_fuse_returns(psc_fuse_job *job, psc_pool *pool) {
    const psc_fusion *fusion = job->fusion;
    psc_evidence *evidence = job->evidence;
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + fusion->touched.count))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; evidence->sketch && i < fusion->touched.count; i++) {
        psc_block_indices *touch = &fusion->touched.items[i];
        PSC_TRY(psc_sketch_claim(evidence->sketch, evidence->blocks.items[touch->index].key, true,
                                 &touch->page));
    }
    psc_pool_run(pool, PSC_FUSION_SHARES, merge_share, job);
    for (size_t i = 0; i < fusion->touched.count; i++)
        psc_evidence_list_change(evidence, fusion->touched.items[i].index);
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        PSC_TRY(fusion->shares[i].status);
    return PSC_OK;
}
