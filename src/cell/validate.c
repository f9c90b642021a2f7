#include "cell/validate.h"

#include "base/bits.h"
#include "geometry/polytope.h"

/* The robot anywhere in a cell: all within a distance of a polytope. */
typedef struct sweep {
    const psc_free_space *space;
    const psc_polytope *cell, *core;
    double clearance; /* m */
} sweep;

/* Whether the point is outside the sweep, or at most some depth (m) within it. */
static bool is_beyond(const sweep *all, const double point[3], double depth) {
    double distance = all->clearance - depth;
    for (size_t i = 0; i < all->core->row_count; i++)
        if (halfspace_excess(&all->core->rows[i], point) >= distance)
            return true;
    return distance > 0 && psc_polytope_project(all->core, point, NULL) >= psc_max(distance, 1e-9);
}

static bool avoids_octants(const sweep *all, const double centre[3], uint8_t octants) {
    const psc_evidence *evidence = all->space->evidence;
    for (unsigned rest = octants; rest; rest &= rest - 1) {
        double middle[3] = {0};
        for (int k = 0; k < evidence->dim && k < 3; k++)
            middle[k] = centre[k] + (bits_first(rest) >> k & 1 ? 0.25 : -0.25) * evidence->voxel;
        if (!is_beyond(all, middle, 0))
            return false;
    }
    return true;
}

static bool avoids_block(const sweep *all, uint64_t key) {
    const psc_evidence *evidence = all->space->evidence;
    const psc_ground *ground = all->space->ground;
    psc_open_block open;
    if (ground)
        psc_ground_slice(ground, key, all->cell->floor, ground->stance.tolerance, &open);
    else
        psc_evidence_open(evidence, evidence_find(evidence, key), &open);
    for (unsigned z = 0; z < (unsigned)evidence->layers; z++)
        for (uint64_t rest = ~open.free[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest), place = 64 * z + bit;
            int32_t voxel[3];
            double centre[3];
            voxel_from_place(key, place, voxel);
            voxel_centre(evidence, voxel, centre);
            if (is_beyond(all, centre, -evidence->voxel))
                continue;
            uint8_t octants =
                open.hit[z] >> bit & 1 ? hit_extent(evidence, open.hits[place], place) : 0;
            if (!is_beyond(all, centre, evidence->voxel) || !avoids_octants(all, centre, octants))
                return false;
        }
    return true;
}

static bool block_is_near(const sweep *all, uint64_t key) {
    const psc_evidence *evidence = all->space->evidence;
    int32_t first[3];
    double middle[3], side = PSC_BLOCK_SIDE * evidence->voxel;
    voxel_from_place(key, 0, first);
    voxel_centre(evidence, first, middle);
    for (int k = 0; k < evidence->dim && k < 3; k++)
        middle[k] += (side - evidence->voxel) / 2;
    return psc_polytope_excess(all->core, middle) < all->clearance + side;
}

static bool avoids_all(const sweep *all) {
    psc_box box = box_grown(&all->core->bounds, all->clearance);
    int32_t low[3], high[3];
    if (!psc_evidence_voxel_of(all->space->evidence, box.min, low) ||
        !psc_evidence_voxel_of(all->space->evidence, box.max, high))
        return false;
    for (int32_t z = low[2] >> 3; z <= high[2] >> 3; z++)
        for (int32_t y = low[1] >> 3; y <= high[1] >> 3; y++)
            for (int32_t x = low[0] >> 3; x <= high[0] >> 3; x++) {
                uint64_t key = block_key(x, y, z);
                if (block_is_near(all, key) && !avoids_block(all, key))
                    return false;
            }
    return true;
}

bool psc_shape_is_safe(const psc_free_space *space, const psc_polytope *shape) {
    sweep all = {space, shape, shape, space->envelope.ball};
    if (envelope_is_ball(&space->envelope))
        return avoids_all(&all);
    psc_polytope *core;
    psc_envelope_add_to(&space->envelope, shape, &core);
    all.core = core ? core : shape;
    bool safe = avoids_all(&all);
    psc_polytope_destroy(core);
    return safe;
}
