#include "evidence/finished_map.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

/* At the usual voxels, 2 million m^3 or 640,000 m^2. */
#define MOST_BLOCKS 4e6

static const psc_hit firm_hit = {.strength = PSC_MOST_STRENGTH,
                                 .sightings = PSC_ESTABLISHED,
                                 .shape = PSC_SHAPE_SOLID,
                                 .fine = 1};

/* Fills in a block, whose planes start empty. */
typedef void block_filler(const psc_evidence *evidence, const void *source, uint64_t key,
                          psc_open_block *open);

static psc_status fill_box(psc_evidence *evidence, const psc_box *box, block_filler *fill,
                           const void *source, psc_error *error) {
    int32_t low[3], high[3];
    double blocks = 1;
    bool fits = psc_evidence_voxel_of(evidence, box->min, low) &&
                psc_evidence_voxel_of(evidence, box->max, high);
    for (int k = 0; fits && k < 3; k++)
        blocks *= (high[k] >> 3) - (low[k] >> 3) + 1;
    if (!fits || blocks > MOST_BLOCKS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the map spans %g x %g x %g m, too much for voxels of %g m; set a "
                        "larger voxel, or crop it",
                        box->max[0] - box->min[0], box->max[1] - box->min[1],
                        box->max[2] - box->min[2], evidence->voxel);
    for (int32_t z = low[2] >> 3; z <= high[2] >> 3; z++)
        for (int32_t y = low[1] >> 3; y <= high[1] >> 3; y++)
            for (int32_t x = low[0] >> 3; x <= high[0] >> 3; x++) {
                psc_open_block open;
                uint64_t any = 0;
                uint32_t index;
                psc_evidence_open(evidence, PSC_NO_BLOCK, &open);
                fill(evidence, source, block_key(x, y, z), &open);
                for (int layer = 0; layer < evidence->layers; layer++)
                    any |= open.free[layer] | open.hit[layer];
                if (!any)
                    continue;
                PSC_TRY(psc_evidence_claim(evidence, block_key(x, y, z), &index));
                PSC_TRY(psc_evidence_store(evidence, index, &open));
            }
    return PSC_OK;
}

/* Frees the voxels that lie wholly within a box. */
static void fill_from_bounds(const psc_evidence *evidence, const void *source, uint64_t key,
                             psc_open_block *open) {
    const psc_box *box = source;
    unsigned inside[3] = {0, 0, evidence->dim == 2};
    for (int k = 0; k < evidence->dim; k++)
        for (int i = 0; i < PSC_BLOCK_SIDE; i++) {
            double low = evidence->origin[k] +
                         (PSC_BLOCK_SIDE * block_coordinate(key, k) + i) * evidence->voxel;
            inside[k] |= (unsigned)(low >= box->min[k] && low + evidence->voxel <= box->max[k])
                         << i;
        }
    for (int z = 0; z < evidence->layers; z++)
        for (int y = 0; y < PSC_BLOCK_SIDE; y++)
            open->free[z] |= (uint64_t)(inside[2] >> z & inside[1] >> y & 1 ? inside[0] : 0)
                             << 8 * y;
}

/* Gives the pixels under a square, as a set of psc_space values. */
static unsigned pixels_under(const psc_grid *grid, const double centre[3], double half) {
    double c = cos(grid->yaw), s = sin(grid->yaw), x = centre[0] - grid->origin[0],
           y = centre[1] - grid->origin[1];
    const double at[2] = {(c * x + s * y) / grid->resolution, (c * y - s * x) / grid->resolution};
    double reach = half * (fabs(c) + fabs(s)) / grid->resolution * (1 - 1e-4);
    if (at[0] - reach < 0 || at[1] - reach < 0 || at[0] + reach >= grid->width ||
        at[1] + reach >= grid->height)
        return 1U << PSC_UNKNOWN;
    unsigned found = 0;
    for (size_t row = (size_t)(at[1] - reach); row <= (size_t)(at[1] + reach); row++)
        for (size_t column = (size_t)(at[0] - reach); column <= (size_t)(at[0] + reach); column++) {
            uint8_t pixel = grid->pixels[row * grid->width + column];
            found |= 1U << (pixel <= PSC_OCCUPIED ? pixel : PSC_UNKNOWN);
        }
    return found;
}

static void fill_from_grid(const psc_evidence *evidence, const void *source, uint64_t key,
                           psc_open_block *open) {
    for (unsigned place = 0; place < 64; place++) {
        int32_t voxel[3];
        double centre[3];
        voxel_from_place(key, place, voxel);
        voxel_centre(evidence, voxel, centre);
        unsigned found = pixels_under(source, centre, evidence->voxel / 2);
        open->free[0] |= (uint64_t)(found == 1U << PSC_FREE) << place;
        open->hit[0] |= (uint64_t)(found >> PSC_OCCUPIED & 1) << place;
        open->hits[place] = firm_hit;
        open->hits[place].octants = 0x0f;
    }
}

static bool counts(const psc_mapper_options *options, const double point[3]) {
    return vec_finite(point) && (options->band_min == options->band_max ||
                                 (point[2] >= options->band_min && point[2] <= options->band_max));
}

static int compare_words(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

/* Each entry is a block's index, a place in it and an octant, so sorting groups them by block. */
static psc_status mark_points(psc_evidence *evidence, const psc_mapper_options *options,
                              const double *points, size_t count, uint64_t *entries) {
    size_t listed = 0;
    for (const double *point = points; point < points + 3 * count; point += 3) {
        int32_t voxel[3];
        double centre[3];
        uint32_t index, octant = 0;
        if (!counts(options, point) || !psc_evidence_voxel_of(evidence, point, voxel))
            continue;
        voxel_centre(evidence, voxel, centre);
        for (int k = 0; k < evidence->dim; k++)
            octant |= (uint32_t)(point[k] >= centre[k]) << k;
        PSC_TRY(psc_evidence_claim(evidence, voxel_block(voxel), &index));
        entries[listed++] = (uint64_t)index << 12 | voxel_place(voxel) << 3 | octant;
    }
    qsort(entries, listed, sizeof *entries, compare_words);
    for (size_t i = 0; i < listed;) {
        uint32_t index = (uint32_t)(entries[i] >> 12);
        psc_open_block open;
        psc_evidence_open(evidence, index, &open);
        for (; i < listed && entries[i] >> 12 == index; i++) {
            unsigned place = entries[i] >> 3 & 511;
            uint64_t bit = (uint64_t)1 << place % 64;
            if (!(open.hit[place / 64] & bit))
                open.hits[place] = firm_hit;
            open.hits[place].octants |= 1 << (entries[i] & 7);
            open.hit[place / 64] |= bit;
            open.free[place / 64] &= ~bit;
        }
        PSC_TRY(psc_evidence_store(evidence, index, &open));
    }
    return PSC_OK;
}

psc_box psc_cloud_bounds(const psc_mapper_options *options, const double *points, size_t count) {
    psc_box box = box_around(NULL, 0);
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3 && counts(options, points + 3 * i); k++) {
            box.min[k] = psc_min(box.min[k], points[3 * i + k]);
            box.max[k] = psc_max(box.max[k], points[3 * i + k]);
        }
    return box;
}

psc_status psc_evidence_from_cloud(psc_evidence *evidence, const psc_mapper_options *options,
                                   const double *points, size_t count, const psc_box *bounds,
                                   psc_error *error) {
    uint64_t *entries = malloc(count * sizeof *entries);
    psc_status status =
        entries ? fill_box(evidence, bounds, fill_from_bounds, bounds, error) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = mark_points(evidence, options, points, count, entries);
    free(entries);
    return status;
}

psc_status psc_evidence_from_grid(psc_evidence *evidence, const psc_grid *grid,
                                  const psc_box *bounds, psc_error *error) {
    return fill_box(evidence, bounds, fill_from_grid, grid, error);
}
