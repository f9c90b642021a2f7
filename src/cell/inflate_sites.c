/* Turns the blocks that an inflating cell reaches into lists of obstacles. */
#include "cell/inflate.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_SLOTS = 512 };
#define NO_SITE UINT32_MAX
#define FLOOR_SHARE 0.75 /* of the tolerance */

static void forget_sites(psc_inflater *inflater) {
    inflater->sites.count = inflater->slots.count = inflater->obstacles.count = 0;
    inflater->pass = 0;
}

void psc_inflater_reset(psc_inflater *inflater, const psc_free_space *space, const double near[3]) {
    inflater->space = space;
    inflater->evidence = space->ground ? &inflater->slice : space->evidence;
    psc_evidence_voxel_of(space->evidence, near, inflater->base);
    inflater->work = 0;
    forget_sites(inflater);
}

void psc_inflater_lay_floor(psc_inflater *inflater, const double floor[3]) {
    psc_evidence_empty_like(&inflater->slice, inflater->space->evidence);
    vec_copy(inflater->floor, floor);
    forget_sites(inflater);
}

void psc_inflater_release(psc_inflater *inflater) {
    psc_evidence_release(&inflater->slice);
    free(inflater->sites.items);
    free(inflater->slots.items);
    free(inflater->obstacles.items);
    free(inflater->planes.items);
    free(inflater->queue.items);
    psc_clipper_free(&inflater->clipper);
}

size_t psc_inflater_bytes(const psc_inflater *inflater) {
    return psc_evidence_bytes(&inflater->slice) + PSC_ARRAY_BYTES(inflater->sites) +
           PSC_ARRAY_BYTES(inflater->slots) + PSC_ARRAY_BYTES(inflater->obstacles) +
           PSC_ARRAY_BYTES(inflater->planes) + PSC_ARRAY_BYTES(inflater->queue) +
           psc_clipper_bytes(&inflater->clipper);
}

static uint32_t *slot_of(const psc_inflater *inflater, uint64_t key) {
    for (size_t i = key_hash(key);; i++) {
        uint32_t *slot = &inflater->slots.items[i & (inflater->slots.count - 1)];
        if (*slot == NO_SITE || inflater->sites.items[*slot].key == key)
            return slot;
    }
}

static psc_status grow_table(psc_inflater *inflater) {
    size_t count = inflater->slots.count ? 4 * inflater->slots.count : FIRST_SLOTS;
    if (!PSC_ROOM(inflater->slots, count))
        return PSC_OUT_OF_MEMORY;
    inflater->slots.count = count;
    memset(inflater->slots.items, 0xff, count * sizeof(uint32_t));
    for (uint32_t i = 0; i < inflater->sites.count; i++)
        *slot_of(inflater, inflater->sites.items[i].key) = i;
    return PSC_OK;
}

/* A cell is grown nearer to its floor than it need stay, so that noise does not cut it at once. */
static psc_status extend_slice(psc_inflater *inflater, uint64_t key) {
    const psc_ground *ground = inflater->space->ground;
    psc_open_block open;
    uint32_t index;
    psc_ground_slice(ground, key, inflater->floor, FLOOR_SHARE * ground->stance.tolerance, &open);
    inflater->work++;
    if (!(open.free[0] | open.hit[0]))
        return PSC_OK;
    PSC_TRY(psc_evidence_claim(&inflater->slice, key, &index));
    return psc_evidence_write(&inflater->slice, index, &open);
}

psc_status psc_inflater_site(psc_inflater *inflater, uint64_t key, uint32_t *site) {
    if (2 * inflater->sites.count >= inflater->slots.count)
        PSC_TRY(grow_table(inflater));
    uint32_t *slot = slot_of(inflater, key);
    if (*slot == NO_SITE) {
        if (inflater->space->ground)
            PSC_TRY(extend_slice(inflater, key));
        psc_site added = {.key = key, .index = evidence_find(inflater->evidence, key)};
        for (int k = 0; k < inflater->evidence->dim; k++)
            added.corner[k] =
                (float)(PSC_BLOCK_SIDE * block_coordinate(key, k) - inflater->base[k]);
        if (!PSC_PUSH(inflater->sites, added))
            return PSC_OUT_OF_MEMORY;
        *slot = (uint32_t)inflater->sites.count - 1;
    }
    *site = *slot;
    return PSC_OK;
}

/* The voxels that are not free, and are hit or share a face with a free one. */
static void find_boundary(const psc_inflater *inflater, const psc_site *site, uint64_t *boundary) {
    const psc_evidence *evidence = inflater->evidence;
    const uint64_t first = 0x0101010101010101U, last = first << 7, *beside[6];
    for (int i = 0; i < 6; i++)
        beside[i] = i < 2 * evidence->dim
                        ? evidence_free(evidence, inflater->sites.items[site->neighbours[i]].index)
                        : psc_plane_empty;
    const uint64_t *own = evidence_free(evidence, site->index);
    const uint64_t *hit = evidence_hit(evidence, site->index);
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t near = (own[z] << 1 & ~first) | (beside[0][z] >> 7 & first) |
                        (own[z] >> 1 & ~last) | (beside[1][z] << 7 & last) | own[z] << 8 |
                        beside[2][z] >> 56 | own[z] >> 8 | beside[3][z] << 56 |
                        (z > 0 ? own[z - 1] : beside[4][7]) |
                        (z + 1 < evidence->layers ? own[z + 1] : beside[5][0]);
        boundary[z] = (near | hit[z]) & ~own[z];
    }
}

static void find_box(psc_site *site, const uint64_t *boundary, int layers) {
    uint64_t all = 0, along[3] = {0};
    for (int z = 0; z < layers; z++) {
        all |= boundary[z];
        along[2] |= (uint64_t)(boundary[z] != 0) << z;
    }
    for (int y = 0; y < PSC_BLOCK_SIDE; y++) {
        along[0] |= all >> 8 * y & 0xff;
        along[1] |= (uint64_t)((all >> 8 * y & 0xff) != 0) << y;
    }
    for (int k = 0; all && k < 3; k++) {
        site->low[k] = (uint8_t)bits_first(along[k]);
        site->high[k] = (uint8_t)(64 - __builtin_clzll(along[k]));
    }
}

static void list_obstacles(psc_inflater *inflater, psc_site *site, const uint64_t *boundary) {
    const psc_evidence *evidence = inflater->evidence;
    const uint64_t *hit = evidence_hit(evidence, site->index);
    const psc_hit *hits = hit == psc_plane_empty ? NULL : evidence_hits(evidence, site->index);
    uint32_t *start = inflater->obstacles.items + inflater->obstacles.count, *next = start;
    for (uint32_t z = 0; z < (uint32_t)evidence->layers; z++) {
        for (uint64_t rest = hit[z]; hits && rest; rest &= rest - 1) {
            uint32_t bit = bits_first(rest);
            *next = (bit & 7) | bit >> 3 << 8 | z << 16 |
                    (uint32_t)hit_extent(evidence, *hits++, 64 * z + bit) << 24;
            next += boundary[z] >> bit & 1;
        }
        for (uint64_t rest = boundary[z] & ~hit[z]; rest; rest &= rest - 1) {
            uint32_t bit = bits_first(rest);
            *next++ = (bit & 7) | bit >> 3 << 8 | z << 16 |
                      (uint32_t)unknown_extent(evidence, 64 * z + bit) << 24;
        }
    }
    memset(next, 0, 8 * sizeof *next); /* they are read eight at a time */
    site->first = (uint32_t)inflater->obstacles.count;
    site->count = (uint32_t)(next - start);
    inflater->obstacles.count += site->count;
}

psc_status psc_inflater_load(psc_inflater *inflater, uint32_t index) {
    const psc_evidence *evidence = inflater->evidence;
    for (int i = 0; i < 2 * evidence->dim; i++) {
        uint64_t key = inflater->sites.items[index].key, stride = block_stride(i / 2);
        uint32_t neighbour;
        PSC_TRY(psc_inflater_site(inflater, i % 2 ? key + stride : key - stride, &neighbour));
        inflater->sites.items[index].neighbours[i] = neighbour;
    }
    if (!PSC_ROOM(inflater->obstacles, inflater->obstacles.count + PSC_BLOCK_VOXELS + 8))
        return PSC_OUT_OF_MEMORY;
    psc_site *site = &inflater->sites.items[index];
    site->loaded = true;
    if (evidence_free(evidence, site->index) == psc_plane_full)
        return PSC_OK;
    uint64_t boundary[PSC_BLOCK_SIDE];
    find_boundary(inflater, site, boundary);
    find_box(site, boundary, evidence->layers);
    list_obstacles(inflater, site, boundary);
    inflater->work += 1 + site->count / 32;
    return PSC_OK;
}
