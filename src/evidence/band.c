#include "evidence/band.h"

#include "base/bits.h"

#include <string.h>

/* No robot is taller, in voxels. */
enum { MOST_LAYERS = 256 };

void psc_band_start(psc_band *band, const psc_evidence *plane, double low, double high) {
    double voxel = 2 * plane->voxel, layers = (high - low) / voxel;
    psc_evidence_start(&band->volume, 3, voxel, INFINITY);
    band->too_tall = layers >= MOST_LAYERS;
    band->volume.band_layers = band->too_tall ? 1 : (int)psc_max(ceil(layers - 1e-6), 1);
    /* The samples of two layers lie in opposite corners of a column. One alone is too few. */
    band->volume.sampled = band->volume.band_layers > 1;
    band->volume.origin[2] = low;
}

void psc_band_anchor(psc_band *band, const psc_evidence *plane) {
    band->volume.origin[0] = plane->origin[0];
    band->volume.origin[1] = plane->origin[1];
    band->volume.anchored = plane->anchored;
}

/* What the band holds over a block's 8 x 8 voxels: for each quarter, a plane of them. */
typedef struct columns {
    uint64_t closed[4]; /* something in the column is not known to be free */
    uint64_t hit[4], blurred[4];
    uint64_t unseen[4]; /* a hit there lies in space that was never seen free */
} columns;

static void add_hit(columns *all, psc_hit hit, uint64_t bit) {
    unsigned quarters = hit.pane ? 0xf : (hit.octants | hit.octants >> 4) & 0xf;
    for (int i = 0; i < 4; i++) {
        uint64_t own = quarters >> i & 1 ? bit : 0;
        /* A column is blurred until a return lies in it that is placed to within a voxel of the
         * plane. */
        all->blurred[i] =
            hit.blur > 1 ? all->blurred[i] | (own & ~all->hit[i]) : all->blurred[i] & ~own;
        all->hit[i] |= own;
        all->unseen[i] |= hit.fine ? 0 : own;
        all->closed[i] |= hit.fine ? own : bit;
    }
}

static void add_block(columns *all, const psc_band *band, uint32_t index, int first_layer) {
    const psc_evidence *volume = &band->volume;
    const uint64_t *free = evidence_free(volume, index), *hit = evidence_hit(volume, index);
    const psc_hit *record = hit == psc_plane_empty ? NULL : evidence_hits(volume, index);
    for (int z = 0; z < PSC_BLOCK_SIDE; z++) {
        bool needed = first_layer + z < volume->band_layers;
        for (int i = 0; needed && i < 4; i++)
            all->closed[i] |= ~free[z] & ~hit[z];
        for (uint64_t rest = hit[z]; record && rest; rest &= rest - 1, record++)
            if (rest & -rest & ~free[z])
                add_hit(all, *record, rest & -rest);
    }
}

/* The plane of one of the four blocks under a block of the band, from the planes of its quarters.
 */
static uint64_t interleave(const uint64_t quarters[4], int block) {
    uint64_t plane = 0;
    for (int i = 0; i < 4; i++) {
        /* Spreads 4 x 4 bits to every second place both ways. */
        uint64_t bits = quarters[i] >> (16 * (block & 2) + 4 * (block & 1)) & 0x0f0f0f0f;
        bits = (bits | bits << 16) & 0x00000f0f00000f0fU;
        bits = (bits | bits << 8) & 0x000f000f000f000fU;
        bits = (bits | bits << 2) & 0x0033003300330033U;
        bits = (bits | bits << 1) & 0x0055005500550055U;
        plane |= bits << (4 * (i & 2) + (i & 1));
    }
    return plane;
}

/* The band has no hit here any more. One that a planar scanner has seen too is that one's again. */
static void release_hit(psc_open_block *open, unsigned place) {
    psc_hit *hit = &open->hits[place];
    if (hit->derived && hit->level == PSC_ANY_LEVEL)
        open->hit[0] &= ~((uint64_t)1 << place);
    else if (hit->derived)
        hit->strength = PSC_LOOK * PSC_FULL_STRENGTH;
    hit->derived = false;
}

/* Planar scans write to the plane too. A hit of the band's takes the place of theirs, but keeps its
 * level. */
static psc_status flatten_block(psc_evidence *plane, uint64_t key, const columns *all, int block,
                                psc_intrusions *intrusions) {
    static const psc_hit derived = {.octants = 0x0f,
                                    .strength = PSC_LOOK,
                                    .sightings = PSC_ESTABLISHED,
                                    .shape = PSC_SHAPE_SOLID,
                                    .fine = true,
                                    .derived = true};
    uint64_t hit = interleave(all->hit, block), free = ~interleave(all->closed, block);
    uint64_t blurred = interleave(all->blurred, block), unseen = interleave(all->unseen, block);
    uint32_t index = evidence_find(plane, key);
    if (index == PSC_NO_BLOCK && !(hit | free))
        return PSC_OK;
    if (!PSC_ROOM(*intrusions, intrusions->count + 64))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_evidence_claim(plane, key, &index));
    psc_open_block open;
    psc_evidence_open(plane, index, &open);
    for (uint64_t rest = open.hit[0] & ~hit; rest; rest &= rest - 1)
        release_hit(&open, bits_first(rest));
    for (uint64_t rest = hit; rest; rest &= rest - 1) {
        unsigned place = bits_first(rest);
        if (!(open.hit[0] >> place & 1 && open.hits[place].derived &&
              open.hits[place].octants == derived.octants)) {
            psc_intrusion *added = &intrusions->items[intrusions->count++];
            *added =
                (psc_intrusion){.octants = derived.octants, .was_free = open.free[0] >> place & 1};
            voxel_from_place(key, place, added->voxel);
        }
        uint8_t level = open.hit[0] >> place & 1 ? open.hits[place].level : PSC_ANY_LEVEL;
        open.hits[place] = derived;
        open.hits[place].level = level & PSC_LEVELS;
        open.hits[place].blur = blurred >> place & 1;
        open.hits[place].fine = !(unseen >> place & 1);
    }
    open.free[0] = (open.free[0] | (free & ~open.hit[0])) & ~hit;
    open.hit[0] |= hit;
    return psc_evidence_store(plane, index, &open);
}

static psc_status flatten_stack(psc_band *band, psc_evidence *plane, uint64_t key,
                                psc_intrusions *intrusions) {
    psc_evidence *volume = &band->volume;
    int32_t x = block_coordinate(key, 0), y = block_coordinate(key, 1);
    columns all = {{0}, {0}, {0}, {0}};
    for (int layer = 0; layer < volume->band_layers; layer += PSC_BLOCK_SIDE)
        add_block(&all, band, evidence_find(volume, block_key(x, y, layer / PSC_BLOCK_SIDE)),
                  layer);
    for (int block = 0; block < 4; block++)
        PSC_TRY(flatten_block(plane, block_key(2 * x + (block & 1), 2 * y + (block >> 1), 0), &all,
                              block, intrusions));
    return PSC_OK;
}

psc_status psc_band_flatten(psc_band *band, psc_evidence *plane, psc_intrusions *intrusions) {
    psc_evidence *volume = &band->volume;
    for (; volume->changed.count > 0; volume->changed.count--) {
        psc_block *block = &volume->blocks.items[volume->changed.items[volume->changed.count - 1]];
        /* A stack is done once, when the last of its changed blocks comes up. */
        uint64_t above = block->key + block_stride(2), below = block->key - block_stride(2);
        const uint32_t beside[2] = {evidence_find(volume, above), evidence_find(volume, below)};
        bool later = false;
        for (int i = 0; i < 2; i++)
            later |= beside[i] != PSC_NO_BLOCK && volume->blocks.items[beside[i]].changed;
        if (!later)
            PSC_TRY(flatten_stack(band, plane, block->key, intrusions));
        block->changed = false;
    }
    return PSC_OK;
}

/* Gives the bottom layer of an open block of the band one voxel's four columns of the plane. */
static void raise_voxel(const psc_open_block *flat, unsigned first, unsigned place,
                        psc_open_block *open) {
    psc_hit raised = {.strength = PSC_LOOK * PSC_FULL_STRENGTH,
                      .shape = PSC_SHAPE_SOLID,
                      .blur = PSC_MOST_BLUR,
                      .fine = true};
    for (unsigned i = 0; i < 4; i++) {
        unsigned own = first + 4 * (i & 2) + (i & 1);
        bool free = flat->free[0] >> own & 1, hit = !free && flat->hit[0] >> own & 1;
        raised.fine &= free || hit;
        if (!hit)
            continue;
        const psc_hit *one = &flat->hits[own];
        raised.octants |= 0x11 << i;
        raised.sightings =
            (one->sightings > raised.sightings ? one->sightings : raised.sightings) & 3;
        raised.shape =
            (one->shape < raised.shape && one->sightings ? one->shape : raised.shape) & 3;
        raised.blur = (one->blur < raised.blur ? one->blur : raised.blur) & 3;
    }
    open->hits[place] = raised;
    open->hit[0] |= (uint64_t)(raised.octants != 0) << place;
    open->free[0] |= (uint64_t)(raised.octants == 0 && raised.fine) << place;
}

static psc_status raise_block(psc_band *band, psc_evidence *plane, uint32_t index) {
    psc_evidence *volume = &band->volume;
    int32_t x = block_coordinate(plane->blocks.items[index].key, 0),
            y = block_coordinate(plane->blocks.items[index].key, 1);
    psc_open_block flat, open;
    psc_evidence_open(plane, index, &flat);
    for (int layer = 0; layer < volume->band_layers; layer += PSC_BLOCK_SIDE) {
        uint32_t raised;
        PSC_TRY(
            psc_evidence_claim(volume, block_key(x >> 1, y >> 1, layer / PSC_BLOCK_SIDE), &raised));
        psc_evidence_open(volume, raised, &open);
        for (unsigned i = 0; i < 16; i++)
            raise_voxel(&flat, 16 * (i / 4) + 2 * (i % 4),
                        8 * (4 * (y & 1U) + i / 4) + 4 * (x & 1U) + i % 4, &open);
        for (int z = 1; z < PSC_BLOCK_SIDE && layer + z < volume->band_layers; z++) {
            open.free[z] = open.free[0];
            open.hit[z] = open.hit[0];
            memcpy(open.hits + 64 * z, open.hits, 64 * sizeof *open.hits);
        }
        PSC_TRY(psc_evidence_store(volume, raised, &open));
    }
    for (uint64_t rest = flat.hit[0] & ~flat.free[0]; rest; rest &= rest - 1)
        flat.hits[bits_first(rest)].derived = true;
    return psc_evidence_store(plane, index, &flat);
}

psc_status psc_band_raise(psc_band *band, psc_evidence *plane) {
    assert(band->volume.blocks.count == 0);
    psc_band_anchor(band, plane);
    for (uint32_t i = 0; !band->too_tall && i < plane->blocks.count; i++)
        PSC_TRY(raise_block(band, plane, i));
    return PSC_OK;
}
