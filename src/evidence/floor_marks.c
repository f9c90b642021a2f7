#include "evidence/floor_marks.h"

#include "base/bits.h"
#include "evidence/body.h"
#include "evidence/sketch.h"

/* A hit is of the floor at a height if its voxel is the one there, or the next up or down. */
static const psc_hit *floor_hit(const psc_evidence *evidence, int32_t voxel[3], bool undermined) {
    static const int layers[3] = {0, -1, 1};
    for (int i = 0; i < 3; i++) {
        const int32_t at[3] = {voxel[0], voxel[1], voxel[2] + layers[i]};
        const psc_hit *hit = psc_evidence_obstacle_at(evidence, at);
        if (hit && hit->shape != PSC_SHAPE_SPECK && hit->undermined == undermined &&
            (i == 0 || hit->nearness > 0)) {
            voxel[2] = at[2];
            return hit;
        }
    }
    return NULL;
}

bool psc_evidence_is_undermined(const psc_evidence *evidence, const double point[3]) {
    int32_t voxel[3];
    return psc_evidence_voxel_of(evidence, point, voxel) && !floor_hit(evidence, voxel, false) &&
           floor_hit(evidence, voxel, true);
}

static uint8_t quarters_under(const psc_evidence *evidence, const int32_t voxel[3],
                              const double point[3], double radius) {
    double centre[3];
    uint8_t quarters = 0;
    voxel_centre(evidence, voxel, centre);
    for (int i = 0; i < 4; i++) {
        double x = centre[0] + (i & 1 ? 0.25 : -0.25) * evidence->voxel - point[0];
        double y = centre[1] + (i & 2 ? 0.25 : -0.25) * evidence->voxel - point[1];
        quarters |= (x * x + y * y <= radius * radius) << i;
    }
    return quarters;
}

/* Where no return has come, the floor is as rough as a far look's, so that any nearer one replaces
 * it. */
static psc_status tread_column(psc_evidence *evidence, int32_t voxel[3], uint8_t quarters,
                               double top) {
    const psc_hit *held = floor_hit(evidence, voxel, false);
    if (held && held->nearness > 0 && !(quarters & ~hit_quarters(*held)))
        return PSC_OK;
    psc_hit hit = {.strength = PSC_LOOK * PSC_FULL_STRENGTH,
                   .sightings = PSC_ESTABLISHED,
                   .shape = PSC_SHAPE_THIN,
                   .blur = PSC_MOST_BLUR};
    hit.top = (unsigned)psc_clamp(top * PSC_TOP_STEPS, 1, PSC_TOP_STEPS - 1) & (PSC_TOP_STEPS - 1);
    hit.nearness = 1;
    hit = held && held->nearness > 0 ? *held : hit;
    hit.octants |= held ? held->octants : 0;
    hit.octants |= quarters << (hit_top(hit) < 0.5 ? 0 : 4);
    uint32_t index;
    psc_open_block open;
    unsigned place = voxel_place(voxel);
    PSC_TRY(psc_evidence_claim(evidence, voxel_block(voxel), &index));
    psc_evidence_open(evidence, index, &open);
    open.hits[place] = hit;
    open.hit[place / 64] |= (uint64_t)1 << place % 64;
    open.free[place / 64] &= ~((uint64_t)1 << place % 64);
    return psc_evidence_edit(evidence, index, &open, NULL);
}

psc_status psc_evidence_tread_slope(psc_evidence *evidence, const double point[3],
                                    const double gradient[2], double radius) {
    int32_t own[3];
    if (!psc_evidence_voxel_of(evidence, point, own))
        return PSC_INVALID_ARGUMENT;
    int reach = (int)ceil(radius / evidence->voxel);
    for (int y = -reach; y <= reach; y++)
        for (int x = -reach; x <= reach; x++) {
            int32_t voxel[3] = {own[0] + x, own[1] + y, own[2]};
            uint8_t quarters = quarters_under(evidence, voxel, point, radius);
            double centre[3];
            voxel_centre(evidence, voxel, centre);
            double height = point[2] + gradient[0] * (centre[0] - point[0]) +
                            gradient[1] * (centre[1] - point[1]);
            double layers = (height - evidence->origin[2]) / evidence->voxel;
            voxel[2] = (int32_t)floor(layers);
            if (quarters)
                PSC_TRY(tread_column(evidence, voxel, quarters, layers - voxel[2]));
        }
    return PSC_OK;
}

psc_status psc_evidence_tread(psc_evidence *evidence, const double point[3], double radius) {
    return psc_evidence_tread_slope(evidence, point, (const double[2]){0, 0}, radius);
}

static psc_status undermine_block(psc_evidence *evidence, const psc_capsule *line, uint64_t key) {
    uint32_t index = evidence_find(evidence, key);
    if (evidence_hit(evidence, index) == psc_plane_empty)
        return PSC_OK;
    psc_open_block open;
    psc_evidence_open(evidence, index, &open);
    for (unsigned z = 0; z < PSC_BLOCK_SIDE; z++)
        for (uint64_t rest = open.hit[z]; rest; rest &= rest - 1) {
            unsigned place = 64 * z + bits_first(rest);
            int32_t voxel[3];
            double centre[3];
            voxel_from_place(key, place, voxel);
            voxel_centre(evidence, voxel, centre);
            open.hits[place].undermined |= psc_capsule_holds(line, centre);
        }
    return psc_evidence_edit(evidence, index, &open, NULL);
}

psc_status psc_evidence_undermine(psc_evidence *evidence, const double from[3],
                                  const double to[3]) {
    const psc_body slab = {.radius = PSC_FLOOR_DOUBT, .height = 2.5 * evidence->voxel};
    psc_capsule line =
        capsule_between(from, (double[3]){to[0], to[1], from[2]}, psc_envelope_of(&slab, 3, 0));
    psc_block_walk walk;
    uint64_t key;
    for (bool within = psc_block_walk_start(evidence, &line, &walk);
         within && psc_block_walk_next(&walk, &key);)
        PSC_TRY(undermine_block(evidence, &line, key));
    return PSC_OK;
}
