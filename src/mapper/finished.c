/* Covers a finished map: turns it into evidence, and grows cells where the robot can reach. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

/* At the usual voxels, 2 million m^3 or 640,000 m^2. */
#define MOST_BLOCKS 4e6

static const psc_hit firm_hit = {
    .strength = 7, .sightings = 3, .shape = PSC_SHAPE_SOLID, .fine = 1};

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

static bool counts(const psc_mapper *mapper, const double point[3]) {
    const psc_mapper_options *options = &mapper->options;
    return vec_finite(point) && (options->band_min == options->band_max ||
                                 (point[2] >= options->band_min && point[2] <= options->band_max));
}

static int compare_words(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

/* Each entry is a block's index, a place in it and an octant, so sorting groups them by block. */
static psc_status mark_points(psc_mapper *mapper, const double *points, size_t count,
                              uint64_t *entries) {
    psc_evidence *evidence = &mapper->evidence;
    size_t listed = 0;
    for (const double *point = points; point < points + 3 * count; point += 3) {
        int32_t voxel[3];
        double centre[3];
        uint32_t index, octant = 0;
        if (!counts(mapper, point) || !psc_evidence_voxel_of(evidence, point, voxel))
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

/* Leaves as tried every usable point that no chain of usable points joins to the start. */
static psc_status flood(psc_mapper *mapper, const double start[3]) {
    psc_lattice *lattice = &mapper->lattice;
    int dim = mapper->evidence.dim;
    for (size_t i = 0; i < lattice->tiles.count; i++)
        lattice->tiles.items[i].tried = UINT64_MAX;
    mapper->strides.count = 0;
    for (int corner = 0; corner < 1 << dim; corner++) {
        psc_stride first = {0};
        for (int k = 0; k < dim; k++)
            first.point[k] =
                (int32_t)floor(lattice_steps(lattice, start[k], k)) + (corner >> k & 1);
        if (!PSC_PUSH(mapper->strides, first))
            return PSC_OUT_OF_MEMORY;
    }
    while (mapper->strides.count > 0) {
        psc_stride at = mapper->strides.items[--mapper->strides.count];
        psc_tile *tile = lattice_tile(lattice, lattice_key(lattice, at.point));
        uint64_t bit = lattice_bit(lattice, at.point);
        if (!tile || !(tile->usable & tile->tried & bit))
            continue;
        tile->tried &= ~bit;
        for (int side = 0; side < 2 * dim; side++) {
            psc_stride next = at;
            next.point[side / 2] += side % 2 ? 1 : -1;
            bool done = lattice_key(lattice, next.point) == lattice_key(lattice, at.point) &&
                        !(tile->usable & tile->tried & lattice_bit(lattice, next.point));
            if (!done && !PSC_PUSH(mapper->strides, next))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}

static psc_status cover(psc_mapper *mapper, const double start[3], const char *note) {
    PSC_TRY(psc_map_set_note(mapper->map, "evidence", note));
    PSC_TRY(psc_mapper_set_robot(mapper, start));
    PSC_TRY(psc_mapper_refresh(mapper));
    PSC_TRY(flood(mapper, mapper->robot));
    PSC_TRY(psc_mapper_grow_at(mapper, mapper->robot));
    if (psc_map_locate(mapper->map, mapper->robot) == PSC_NO_CELL)
        return PSC_SEED_IN_COLLISION;
    PSC_TRY(psc_mapper_tend(mapper, true));
    return psc_mapper_drop_others(mapper);
}

/* Half a map is no use, and half a cloud is unsafe, so a failure leaves the mapper empty again. */
static void forget(psc_mapper *mapper) {
    for (size_t i = mapper->upkeep.count; i-- > 0;)
        psc_mapper_remove_cell(mapper, psc_map_cell_at(mapper->map, i));
    psc_evidence_forget(&mapper->evidence);
    mapper->lattice.tiles.count = mapper->tile_notes.count = mapper->open_tiles.count = 0;
    mapper->lattice.usable_count = 0;
}

static bool has_usable_neighbours(const psc_mapper *mapper, const int32_t point[3]) {
    const psc_lattice *lattice = &mapper->lattice;
    for (int side = 0; side < 2 * mapper->evidence.dim; side++) {
        int32_t next[3] = {point[0], point[1], point[2]};
        next[side / 2] += side % 2 ? 1 : -1;
        const psc_tile *tile = lattice_tile(lattice, lattice_key(lattice, next));
        if (!tile || !(tile->usable & lattice_bit(lattice, next)))
            return false;
    }
    return true;
}

/* The nearest point of the lattice where the robot fits with a step to spare, if there is one. */
static bool find_room(const psc_mapper *mapper, double nearest[3]) {
    const psc_lattice *lattice = &mapper->lattice;
    double least = INFINITY;
    for (size_t i = 0; i < lattice->tiles.count; i++)
        for (uint64_t left = lattice->tiles.items[i].usable; left; left &= left - 1) {
            int32_t point[3];
            double position[3];
            lattice_point(lattice, mapper->evidence.blocks.items[i].key, bits_first(left), point);
            lattice_position(lattice, point, position);
            double distance = vec_distance(position, mapper->robot);
            if (distance < least && has_usable_neighbours(mapper, point)) {
                least = distance;
                vec_copy(nearest, position);
            }
        }
    return least < INFINITY;
}

static void explain_collision(const psc_mapper *mapper, psc_error *error) {
    const double *start = mapper->robot;
    double room[3] = {0};
    psc_error advice = {"nor has it room to move anywhere else"};
    if (find_room(mapper, room))
        psc_describe(&advice, "the nearest place with room is %.3f,%.3f,%.3f", room[0], room[1],
                     room[2]);
    psc_describe(error,
                 "a robot of radius %g m does not fit in free space at the start "
                 "(%.10g, %.10g, %.10g); %s",
                 mapper->lattice.clearance, start[0], start[1], start[2], advice.message);
}

static psc_status finish(psc_mapper *mapper, psc_status filled, const double start[3],
                         const char *note, psc_error *error) {
    psc_mapper_begin(mapper);
    psc_status status = filled == PSC_OK ? cover(mapper, start, note) : filled;
    if (status == PSC_SEED_IN_COLLISION)
        explain_collision(mapper, error);
    if (status != PSC_OK)
        forget(mapper);
    status = psc_mapper_end(mapper, status);
    if (filled == PSC_INVALID_ARGUMENT || status == PSC_SEED_IN_COLLISION)
        return status;
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}

static psc_status check_start(psc_mapper *mapper, const psc_box *box, const double start[3],
                              psc_error *error) {
    double point[3];
    if (mapper->options.method != PSC_METHOD_OBSERVED)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the paper's method needs scans, not a finished map");
    if (mapper->evidence.blocks.count > 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a finished map needs a mapper that has seen nothing yet");
    if (!psc_map_point(mapper->map, start, point))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the start is not finite");
    psc_box at = box_around(point, 1);
    if (!boxes_meet(mapper->options.dim, box, &at, 0) ||
        !psc_evidence_admit(&mapper->evidence, point, 0))
        return PSC_FAIL(error, PSC_SEED_OUT_OF_BOUNDS,
                        "the start (%.10g, %.10g, %.10g) is outside the map, which spans "
                        "(%.10g, %.10g, %.10g) to (%.10g, %.10g, %.10g)",
                        point[0], point[1], point[2], box->min[0], box->min[1], box->min[2],
                        box->max[0], box->max[1], box->max[2]);
    return PSC_OK;
}

psc_status psc_mapper_cover_cloud(psc_mapper *mapper, const double *points, size_t count,
                                  const double start[3], psc_error *error) {
    if (!mapper || !points || !start || count == 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the cloud has no points");
    psc_box box = box_around(NULL, 0);
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3 && counts(mapper, points + 3 * i); k++) {
            box.min[k] = psc_min(box.min[k], points[3 * i + k]);
            box.max[k] = psc_max(box.max[k], points[3 * i + k]);
        }
    if (box.min[0] > box.max[0])
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the cloud has no finite point, or none within the band");
    PSC_TRY(check_start(mapper, &box, start, error));
    uint64_t *entries = malloc(count * sizeof *entries);
    psc_status status = entries ? fill_box(&mapper->evidence, &box, fill_from_bounds, &box, error)
                                : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = mark_points(mapper, points, count, entries);
    free(entries);
    return finish(
        mapper, status, start,
        "none: made from a bare cloud, so all space clear of its points was assumed free, not seen",
        error);
}

psc_status psc_mapper_cover_grid(psc_mapper *mapper, const psc_grid *given, const double start[3],
                                 psc_error *error) {
    psc_grid grid = {.size = sizeof grid};
    if (!mapper || !given || !start || !psc_options_take(&grid, sizeof grid, given) ||
        !grid.pixels || !(grid.resolution > 0) ||
        !isfinite(grid.resolution + grid.origin[0] + grid.origin[1] + grid.yaw))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the grid needs its size, pixels, a resolution and a finite origin");
    if (mapper->options.dim != 2)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "an occupancy grid makes a 2D map; dim is 3");
    double corners[4][3] = {{0}};
    for (int i = 0; i < 4; i++) {
        double x = (i & 1) * grid.resolution * grid.width,
               y = (i >> 1) * grid.resolution * grid.height;
        corners[i][0] = grid.origin[0] + cos(grid.yaw) * x - sin(grid.yaw) * y;
        corners[i][1] = grid.origin[1] + sin(grid.yaw) * x + cos(grid.yaw) * y;
    }
    psc_box box = box_around(corners[0], 4);
    PSC_TRY(check_start(mapper, &box, start, error));
    /* Voxels that line up with the pixels lose nothing. */
    for (int k = 0; k < 2 && mapper->trail.stretches.count == 0; k++)
        mapper->evidence.origin[k] = grid.origin[k];
    psc_status status = fill_box(&mapper->evidence, &box, fill_from_grid, &grid, error);
    return finish(mapper, status, start, "the free pixels of an occupancy grid", error);
}
