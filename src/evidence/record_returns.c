/* Records returns as hits, a block at a time. */
#include "evidence/fuse.h"

#include "base/bits.h"

#include <string.h>

/* The most steps of angle that a pane can hold. */
enum { STEEPEST_PANE = 7 };

/* A beam that climbs at this sine of elevation is steeper than ramps are. */
#define UNDERSIDE_SINE 0.25

/* One look's returns in a voxel. */
typedef struct sighting {
    uint8_t octants, shape, blur, level, top;
    uint8_t bearing; /* of a pane */
    bool pane;
    bool firm;   /* one of them is of no veil */
    bool agreed; /* another beam of this look confirms one of them */
    bool sound;  /* one of them is not doubtful */
    bool close;  /* a return of another look confirms them only from the same octant */
} sighting;

typedef struct sightings {
    uint64_t seen[PSC_BLOCK_SIDE];
    sighting in[PSC_BLOCK_VOXELS];
} sightings;

/* Threads each return onto the list of its block, whose scratch is one more than the first. */
psc_status psc_fuse_sort_returns(psc_fusion *fusion, psc_evidence *evidence,
                                 const psc_depth_pyramid *pyramid) {
    fusion->touched.count = 0;
    if (pyramid->returns.count >= UINT32_MAX || !PSC_ROOM(fusion->next, pyramid->returns.count))
        return PSC_OUT_OF_MEMORY;
    const psc_return *returns = pyramid->returns.items, *latest = NULL;
    uint64_t base = voxel_block(pyramid->base), key = UINT64_MAX;
    uint64_t layer_stride = evidence->dim == 3 ? block_stride(2) : 0;
    uint32_t index = 0;
    for (uint32_t i = 0; i < pyramid->returns.count; i++) {
        const psc_return *one = &returns[i];
        if (one->marks == PSC_NO_RETURN || (latest && !(one->marks & PSC_MARK_LONE) &&
                                            !memcmp(one, latest, offsetof(psc_return, rise))))
            continue;
        latest = one;
        uint64_t own = base + (uint64_t)(one->octant[0] >> 4) +
                       (uint64_t)(one->octant[1] >> 4) * block_stride(1) +
                       (uint64_t)(one->octant[2] >> 4) * layer_stride;
        if (own != key) {
            key = own;
            index = evidence_find(evidence, key);
            if (index == PSC_NO_BLOCK)
                PSC_TRY(psc_evidence_claim(evidence, key, &index));
            if (!evidence->blocks.items[index].scratch && !PSC_PUSH(fusion->touched, index))
                return PSC_OUT_OF_MEMORY;
        }
        fusion->next.items[i] = evidence->blocks.items[index].scratch;
        evidence->blocks.items[index].scratch = i + 1;
    }
    return PSC_OK;
}

/* Two lone returns in one place are of something, if only a thin thing. */
static void add_lone_return(sighting *in, uint8_t marks, uint8_t octant) {
    in->close |= (marks & PSC_MARK_CLOSE) != 0;
    bool second = (in->octants & (in->close ? octant : 0xff)) && !(marks & PSC_MARK_DOUBTFUL);
    in->agreed |= second;
    if (second && in->shape == PSC_SHAPE_SPECK)
        in->shape = PSC_SHAPE_THIN;
}

static inline void add_return(sighting *in, const psc_return *one, uint8_t octant) {
    uint8_t shape = one->marks & PSC_MARK_SHAPE, blur = one->marks >> PSC_MARK_BLUR_SHIFT;
    if (one->marks & PSC_MARK_LONE)
        add_lone_return(in, one->marks, octant);
    else
        in->agreed = true;
    in->sound |= !(one->marks & PSC_MARK_DOUBTFUL);
    in->octants |= octant;
    in->shape = shape > in->shape ? shape : in->shape;
    in->blur = blur < in->blur ? blur : in->blur;
    if (one->marks & PSC_MARK_PANE) {
        in->pane = true;
        in->bearing = one->bearing;
    }
    int rise = one->marks & PSC_MARK_PANE ? PSC_TOP_STEPS / 4 : one->rise;
    in->firm |= !(rise & PSC_RISE_VEIL);
    uint8_t top = (uint8_t)((one->octant[2] & 1) * PSC_TOP_STEPS / 2 + (rise & ~PSC_RISE_VEIL));
    in->top = top > in->top ? top : in->top;
}

static void collect(const psc_fuse_job *job, uint32_t first, sightings *all) {
    int in_3d = job->evidence->dim == 3 ? ~0 : 0;
    memset(all->seen, 0, sizeof all->seen);
    for (uint32_t link = first; link; link = job->fusion->next.items[link - 1]) {
        const psc_return *one = &job->pyramid->returns.items[link - 1];
        int x = one->octant[0], y = one->octant[1], z = one->octant[2] & in_3d;
        unsigned place = voxel_place((const int32_t[3]){x >> 1, y >> 1, z >> 1});
        if (!(all->seen[place / 64] >> place % 64 & 1))
            all->in[place] =
                (sighting){.blur = PSC_MOST_BLUR, .level = (uint8_t)(one->octant[2] & ~in_3d)};
        all->seen[place / 64] |= (uint64_t)1 << place % 64;
        add_return(&all->in[place], one, (uint8_t)(1 << ((z & 1) << 2 | (y & 1) << 1 | (x & 1))));
    }
}

/* What is thin by its own beams, but right over or under something upright, is part of that. */
static void join_uprights(sightings *all, int layers) {
    for (int z = 0; z + 1 < layers; z++)
        for (uint64_t rest = all->seen[z] & all->seen[z + 1]; rest; rest &= rest - 1) {
            sighting *lower = &all->in[64 * z + bits_first(rest)], *upper = lower + 64;
            if (lower->shape + upper->shape == PSC_SHAPE_THIN + PSC_SHAPE_POLE && lower->shape &&
                upper->shape)
                lower->shape = upper->shape = PSC_SHAPE_POLE;
        }
}

/* Makes a hit a pane, unless it was seen too obliquely to be one. */
static void mark_pane(const psc_fusion *fusion, psc_hit *hit, sighting seen,
                      const double offset[3]) {
    if (!seen.pane)
        seen.bearing = (uint8_t)(lrint(atan2(offset[1], offset[0]) * 256 / PSC_PI) & 255);
    unsigned steps = pane_steps(seen.bearing, offset);
    if (steps > STEEPEST_PANE && !fusion->glass)
        return;
    /* Glass that faces the sensor returns every time, so one square miss undoes one return. */
    if (seen.pane)
        hit->strength = PSC_LOOK * hit->sightings & PSC_MOST_STRENGTH;
    steps = steps < STEEPEST_PANE ? steps : STEEPEST_PANE;
    if (hit->pane && steps >= hit->pane_steps)
        return;
    hit->pane = true;
    hit->octants = seen.bearing;
    hit->pane_steps = steps & STEEPEST_PANE;
}

/* Dust does not come back to one place. */
static bool confirms(sighting seen, psc_hit before) {
    return before.sightings > 0 || !seen.close || before.octants & seen.octants;
}

static void strengthen(psc_hit *hit, sighting seen, bool confirmed) {
    /* A finer look at a surface replaces what rougher ones made of it. */
    bool replaces =
        seen.blur < hit->blur && seen.shape == PSC_SHAPE_SOLID && hit->shape == PSC_SHAPE_SOLID;
    hit->blur = (seen.blur < hit->blur ? seen.blur : hit->blur) & PSC_MOST_BLUR;
    /* A lone return counts only once a second has come. */
    bool second = hit->octants && hit->sightings == 0;
    /* Doubtful ones come back for as long as the view is the same, so they establish nothing. */
    bool counts = confirmed && hit->sightings < PSC_ESTABLISHED - !seen.sound;
    hit->sightings = (hit->sightings + second + counts) & 3;
    hit->fine |= hit->sightings == PSC_ESTABLISHED && hit->blur == 0;
    if (!hit->pane)
        hit->octants = seen.octants | (replaces ? 0 : hit->octants);
    hit->shape = (seen.shape > hit->shape ? seen.shape : hit->shape) & PSC_MARK_SHAPE;
    hit->strength = whole_strength(*hit) & PSC_MOST_STRENGTH;
}

/* The nearest looks from above say best how high a surface is, and those that are as near are
 * averaged. One from below may be of a ramp, but is of an underside if it is steep. */
static void measure_top(const psc_fuse_job *job, uint64_t key, unsigned place, sighting seen,
                        psc_hit *hit) {
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    offset[2] += (seen.top - PSC_TOP_STEPS / 2.0) / PSC_TOP_STEPS * job->evidence->voxel;
    double range = vec_norm(offset);
    unsigned nearness = offset[2] < 0 ? nearness_at(range) : 0;
    bool steep = offset[2] > UNDERSIDE_SINE * range;
    bool shows_no_floor = nearness == 0 || !seen.firm;
    bool shows_none_is = nearness == 0 ? steep : !seen.firm;
    hit->undermined = (hit->undermined && shows_no_floor) || (hit->nearness == 0 && shows_none_is);
    if (nearness < hit->nearness)
        return;
    int top =
        nearness > hit->nearness || !hit->top ? seen.top : hit->top + (seen.top - hit->top) / 3;
    hit->top = (top > 0 ? top : 1) & (PSC_TOP_STEPS - 1);
    hit->nearness = nearness & PSC_NEAREST;
}

/* Returns the octants that the voxel's hit now fills, and did not before. */
static uint8_t record(const psc_fuse_job *job, uint64_t key, unsigned place, sighting seen,
                      psc_open_block *open) {
    const psc_fusion *fusion = job->fusion;
    const psc_evidence *evidence = job->evidence;
    uint64_t bit = (uint64_t)1 << place % 64;
    bool was_free = open->free[place / 64] & bit, was_hit = open->hit[place / 64] & bit;
    psc_hit *hit = &open->hits[place];
    /* Of two scanners' heights, the one that found the hit is the one that may clear it. */
    if (!was_hit)
        *hit = (psc_hit){.fine = was_free, .blur = PSC_MOST_BLUR, .level = seen.level & PSC_LEVELS};
    if (evidence->dim == 2 && hit->derived)
        hit->level = (hit->level == PSC_ANY_LEVEL ? seen.level : hit->level) & PSC_LEVELS;
    open->hit[place / 64] |= bit;
    /* Looks from one place err alike, so a doubtful return needs its second from another. */
    if (was_hit && was_free && !seen.sound && !fusion->fresh && !fusion->glass) {
        hit->strength = whole_strength(*hit) & PSC_MOST_STRENGTH;
        return 0;
    }
    seen.shape = was_free && !seen.sound ? PSC_SHAPE_SPECK : seen.shape;
    uint8_t before = was_free ? 0 : hit_extent(evidence, *hit, place);
    bool confirmed = fusion->glass || seen.agreed || (was_hit && confirms(seen, *hit));
    strengthen(hit, seen, confirmed);
    if (evidence->dim == 3)
        measure_top(job, key, place, seen, hit);
    if (was_free && !confirmed)
        return 0;
    /* Glass shows as no other shape, so a hit that has already been one is none. */
    if (fusion->glass || (seen.pane && (hit->sightings == 1 || hit->pane))) {
        double offset[3];
        offset_from_sensor(job->pyramid, evidence, key, place, offset);
        mark_pane(fusion, hit, seen, offset);
    }
    open->free[place / 64] &= ~bit;
    return hit_extent(evidence, *hit, place) & ~before;
}

/* In more than its strength and its top, which every return changes. */
static bool has_changed(psc_hit before, psc_hit after) {
    before.strength = after.strength;
    before.top = after.top;
    return memcmp(&before, &after, sizeof before) != 0;
}

/* The page is NULL without a sketch. Returns the end of the intrusions. */
static psc_intrusion *merge_layer(const psc_fuse_job *job, uint64_t key, const sightings *all,
                                  int z, const psc_page *page, psc_open_block *open,
                                  psc_intrusion *next) {
    uint64_t firsts = all->seen[z] & ~open->hit[z], news = firsts;
    uint64_t noted = page ? page->planes[PSC_SKETCH_HIT][z] : 0;
    for (uint64_t rest = all->seen[z]; rest; rest &= rest - 1) {
        unsigned place = 64 * (unsigned)z + bits_first(rest);
        uint64_t bit = rest & -rest;
        psc_hit before = firsts & bit ? (psc_hit){0} : open->hits[place];
        next->was_free = open->free[z] & bit;
        next->octants = record(job, key, place, all->in[place], open);
        news |= next->octants || has_changed(before, open->hits[place]) ? bit : 0;
        if (page)
            page->notes[place] = all->in[place].octants | (noted & bit ? page->notes[place] : 0);
        if (next->octants)
            voxel_from_place(key, place, next++->voxel);
    }
    if (page) {
        page->planes[PSC_SKETCH_HIT][z] |= all->seen[z];
        page->planes[PSC_SKETCH_PROVED][z] &= ~all->seen[z];
        page->planes[PSC_SKETCH_FIRSTS][z] |= firsts;
        page->planes[PSC_SKETCH_NEWS][z] |= news;
    }
    return next;
}

static psc_status merge_block(const psc_fuse_job *job, psc_fusion_share *share, uint32_t index) {
    if (!PSC_ROOM(share->intrusions, share->intrusions.count + PSC_BLOCK_VOXELS))
        return PSC_OUT_OF_MEMORY;
    const psc_block *block = &job->evidence->blocks.items[index];
    const psc_sketch *sketch = job->evidence->sketch;
    psc_page page;
    if (sketch)
        page = sketch_page(sketch, evidence_find(&sketch->keys, block->key));
    sightings all;
    psc_open_block open;
    collect(job, block->scratch, &all);
    join_uprights(&all, job->evidence->layers);
    psc_evidence_open(job->evidence, index, &open);
    psc_intrusion *next = share->intrusions.items + share->intrusions.count;
    for (int z = 0; z < job->evidence->layers; z++)
        if (all.seen[z])
            next = merge_layer(job, block->key, &all, z, sketch ? &page : NULL, &open, next);
    share->intrusions.count = (size_t)(next - share->intrusions.items);
    return psc_evidence_write(job->evidence, index, &open);
}

static void merge_share(void *context, size_t task, int worker __attribute__((unused))) {
    const psc_fuse_job *job = context;
    psc_fusion_share *share = &job->fusion->shares[task];
    size_t count = job->fusion->touched.count;
    psc_status status = PSC_OK;
    for (size_t i = count * task / PSC_FUSION_SHARES;
         status == PSC_OK && i < count * (task + 1) / PSC_FUSION_SHARES; i++)
        status = merge_block(job, share, job->fusion->touched.items[i]);
    share->status = status;
}

psc_status psc_fuse_returns(psc_fuse_job *job, psc_pool *pool) {
    const psc_fusion *fusion = job->fusion;
    psc_evidence *evidence = job->evidence;
    if (!PSC_ROOM(evidence->changed, evidence->changed.count + fusion->touched.count))
        return PSC_OUT_OF_MEMORY;
    uint32_t page;
    for (size_t i = 0; evidence->sketch && i < fusion->touched.count; i++)
        PSC_TRY(psc_sketch_claim(
            evidence->sketch, evidence->blocks.items[fusion->touched.items[i]].key, true, &page));
    psc_pool_run(pool, PSC_FUSION_SHARES, merge_share, job);
    for (size_t i = 0; i < fusion->touched.count; i++)
        psc_evidence_list_change(evidence, fusion->touched.items[i]);
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        PSC_TRY(fusion->shares[i].status);
    return PSC_OK;
}
