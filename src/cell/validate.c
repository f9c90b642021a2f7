#include "cell/validate.h"

#include "base/bits.h"
#include "geometry/polytope.h"

static bool is_beyond(const psc_polytope *shape, const double point[3], double distance) {
    for (size_t i = 0; i < shape->row_count; i++)
        if (halfspace_excess(&shape->rows[i], point) >= distance)
            return true;
    return psc_polytope_project(shape, point, NULL) >= psc_max(distance, 1e-9);
}

static bool avoids_octants(const psc_free_space *space, const psc_polytope *shape,
                           const double centre[3], uint8_t octants) {
    const psc_evidence *evidence = space->evidence;
    for (unsigned rest = octants; rest; rest &= rest - 1) {
        double middle[3] = {0};
        for (int k = 0; k < evidence->dim && k < 3; k++)
            middle[k] = centre[k] + (bits_first(rest) >> k & 1 ? 0.25 : -0.25) * evidence->voxel;
        if (!is_beyond(shape, middle, space->clearance))
            return false;
    }
    return true;
}

static bool avoids_block(const psc_free_space *space, const psc_polytope *shape, uint64_t key) {
    const psc_evidence *evidence = space->evidence;
    psc_open_block open;
    psc_evidence_open(evidence, evidence_find(evidence, key), &open);
    for (unsigned z = 0; z < (unsigned)evidence->layers; z++)
        for (uint64_t rest = ~open.free[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest), place = 64 * z + bit;
            int32_t voxel[3];
            double centre[3];
            voxel_from_place(key, place, voxel);
            voxel_centre(evidence, voxel, centre);
            if (is_beyond(shape, centre, space->clearance + evidence->voxel))
                continue;
            uint8_t octants =
                open.hit[z] >> bit & 1 ? hit_extent(evidence, open.hits[place], place) : 0;
            if (!is_beyond(shape, centre, space->clearance - evidence->voxel) ||
                !avoids_octants(space, shape, centre, octants))
                return false;
        }
    return true;
}

static bool block_is_near(const psc_free_space *space, const psc_polytope *shape, uint64_t key) {
    int32_t first[3];
    double middle[3], side = PSC_BLOCK_SIDE * space->evidence->voxel;
    voxel_from_place(key, 0, first);
    voxel_centre(space->evidence, first, middle);
    for (int k = 0; k < space->evidence->dim && k < 3; k++)
        middle[k] += (side - space->evidence->voxel) / 2;
    return psc_polytope_excess(shape, middle) < space->clearance + side;
}

bool psc_shape_is_safe(const psc_free_space *space, const psc_polytope *shape) {
    psc_box box = box_grown(&shape->bounds, space->clearance);
    int32_t low[3], high[3];
    if (!psc_evidence_voxel_of(space->evidence, box.min, low) ||
        !psc_evidence_voxel_of(space->evidence, box.max, high))
        return false;
    for (int32_t z = low[2] >> 3; z <= high[2] >> 3; z++)
        for (int32_t y = low[1] >> 3; y <= high[1] >> 3; y++)
            for (int32_t x = low[0] >> 3; x <= high[0] >> 3; x++) {
                uint64_t key = block_key(x, y, z);
                if (block_is_near(space, shape, key) && !avoids_block(space, shape, key))
                    return false;
            }
    return true;
}
