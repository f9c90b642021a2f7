/* Where in a finished map the robot can go. */
#include "cover/cover.h"

/* Leaves as tried every usable point that no chain of usable points joins to the robot. */
static psc_status flood_from_robot(psc_cover *cover) {
    psc_coverage *coverage = &cover->coverage;
    int dim = cover->evidence->dim;
    for (size_t i = 0; i < coverage->tiles.count; i++)
        coverage->tiles.items[i].tried = UINT64_MAX;
    cover->strides.count = 0;
    for (int corner = 0; corner < 1 << dim; corner++) {
        psc_stride first = {0};
        for (int k = 0; k < dim; k++)
            first.point[k] =
                (int32_t)floor(coverage_steps(coverage, cover->robot[k], k)) + (corner >> k & 1);
        if (!PSC_PUSH(cover->strides, first))
            return PSC_OUT_OF_MEMORY;
    }
    while (cover->strides.count > 0) {
        psc_stride at = cover->strides.items[--cover->strides.count];
        psc_tile *tile = coverage_tile(coverage, coverage_key(coverage, at.point));
        uint64_t bit = coverage_bit(coverage, at.point);
        if (!tile || !(tile->usable & tile->tried & bit))
            continue;
        tile->tried &= ~bit;
        for (int side = 0; side < 2 * dim; side++) {
            psc_stride next = at;
            next.point[side / 2] += side % 2 ? 1 : -1;
            bool done = coverage_key(coverage, next.point) == coverage_key(coverage, at.point) &&
                        !(tile->usable & tile->tried & coverage_bit(coverage, next.point));
            if (!done && !PSC_PUSH(cover->strides, next))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}

psc_status psc_cover_keep_to_reachable(psc_cover *cover) {
    PSC_TRY(flood_from_robot(cover));
    for (size_t i = 0; i < cover->coverage.tiles.count; i++) {
        psc_tile *tile = &cover->coverage.tiles.items[i];
        coverage_set_usable(&cover->coverage, tile, tile->usable & ~tile->tried);
    }
    return PSC_OK;
}

static bool has_usable_neighbours(const psc_cover *cover, const int32_t point[3]) {
    const psc_coverage *coverage = &cover->coverage;
    for (int side = 0; side < 2 * cover->evidence->dim; side++) {
        int32_t next[3] = {point[0], point[1], point[2]};
        next[side / 2] += side % 2 ? 1 : -1;
        const psc_tile *tile = coverage_tile(coverage, coverage_key(coverage, next));
        if (!tile || !(tile->usable & coverage_bit(coverage, next)))
            return false;
    }
    return true;
}

bool psc_cover_find_room(const psc_cover *cover, double nearest[3]) {
    const psc_coverage *coverage = &cover->coverage;
    double least = INFINITY;
    for (size_t i = 0; i < coverage->tiles.count; i++)
        for (uint64_t left = coverage->tiles.items[i].usable; left; left &= left - 1) {
            int32_t point[3];
            double position[3];
            coverage_point(coverage, cover->evidence->blocks.items[i].key, bits_first(left), point);
            coverage_position(coverage, point, position);
            double distance = vec_distance(position, cover->robot);
            if (distance < least && has_usable_neighbours(cover, point)) {
                least = distance;
                vec_copy(nearest, position);
            }
        }
    return least < INFINITY;
}
