#include "cover/rim.h"

#include "base/bits.h"
#include "base/vectorised.h"

#include <stdlib.h>
#include <string.h>

/* A box this far before a plane still counts as behind it, in quarter voxels. */
#define ROUNDING 0.004f

void psc_rim_release(psc_rim *rim) {
    for (int k = 0; k < 3; k++) {
        free(rim->boxes.along[k]);
        free(rim->spare.along[k]);
    }
    free(rim->owners);
}

static bool grow_zeroed(void *array, size_t had, size_t wanted, size_t size) {
    size_t capacity = had;
    if (!psc_resize(array, &capacity, wanted, size))
        return false;
    memset(*(char **)array + had * size, 0, (wanted - had) * size);
    return true;
}

/* Whole lanes are read beyond the last box. */
static psc_status make_room(psc_rim *rim, size_t count) {
    if (count + PSC_RIM_LANES <= rim->capacity)
        return PSC_OK;
    size_t had = rim->capacity, wanted = count + count / 4 + PSC_RIM_LANES;
    bool room = grow_zeroed(&rim->owners, had, wanted, 1);
    for (int k = 0; k < 3; k++)
        room = room && grow_zeroed((void *)&rim->boxes.along[k], had, wanted, sizeof(int16_t)) &&
               grow_zeroed((void *)&rim->spare.along[k], had, wanted, sizeof(int16_t));
    rim->capacity = room ? wanted : had;
    return room ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* The largest box of the octants that holds one of them: returns its middle, and sets its octants.
 */
static uint8_t grow_box(unsigned octants, unsigned first, unsigned *box) {
    unsigned middle = 0;
    *box = 1U << first;
    for (unsigned k = 0; k < 3; k++) {
        bool high = first >> k & 1;
        unsigned across = high ? *box >> (1U << k) : *box << (1U << k);
        bool whole = (across & ~octants) == 0;
        *box |= whole ? across : 0;
        middle |= (whole ? 2U : 1U + 2 * high) << 2 * k;
    }
    return (uint8_t)middle;
}

static void tabulate_splits(psc_rim *rim, int dim) {
    for (unsigned set = 0; set < PSC_COUNT(rim->splits); set++) {
        unsigned octants = dim == 2 ? ((set | set >> 4) & 0xf) * 0x11 : set, count = 0;
        for (unsigned rest = octants, box; rest; rest &= ~box)
            rim->splits[set][count++] = grow_box(octants, bits_first(rest), &box);
        assert(count < PSC_COUNT(rim->splits[set]));
    }
}

static void add_site(psc_rim *rim, const psc_inflater *inflater, const psc_site *site) {
    const uint32_t *obstacles = inflater->obstacles.items + site->first;
    const int corner[3] = {4 * (int)site->corner[0], 4 * (int)site->corner[1],
                           4 * (int)site->corner[2]};
    size_t count = rim->count;
    for (uint32_t i = 0; i < site->live; i++)
        for (const uint8_t *middle = rim->splits[obstacles[i] >> 24]; *middle; middle++, count++)
            for (int k = 0; k < 3; k++)
                rim->boxes.along[k][count] =
                    (int16_t)(corner[k] + 4 * (int)(obstacles[i] >> 8 * k & 7) +
                              (*middle >> 2 * k & 3));
    rim->count = count;
}

psc_status psc_rim_gather(psc_rim *rim, const psc_inflater *inflater) {
    const psc_evidence *evidence = inflater->evidence;
    if (!rim->space)
        tabulate_splits(rim, evidence->dim);
    rim->space = inflater->space;
    rim->step = evidence->voxel / 4;
    rim->count = 0;
    for (int k = 0; k < 3; k++)
        rim->origin[k] = evidence->origin[k] + inflater->base[k] * evidence->voxel;
    for (size_t i = 0; i < inflater->sites.count; i++) {
        const psc_site *site = &inflater->sites.items[i];
        if (site->pass != inflater->pass || !site->opened)
            continue;
        PSC_TRY(make_room(rim, rim->count + 4 * (size_t)site->live));
        add_site(rim, inflater, site);
    }
    return make_room(rim, rim->count);
}

static inline float half_at(int32_t middle) {
    return (float)(2 - (middle & 1));
}

psc_rim_box psc_rim_box_at(const psc_rim *rim, size_t index) {
    psc_rim_box box = {0};
    for (int k = 0; k < rim->space->evidence->dim && k < 3; k++) {
        box.centre[k] = rim->origin[k] + rim->step * rim->boxes.along[k][index];
        box.halves[k] = rim->step * half_at(rim->boxes.along[k][index]);
    }
    return box;
}

/* A box lies normal . middle - |normal| . halves - level behind it, in quarter voxels. */
typedef struct rim_plane {
    float normal[3], level;
} rim_plane;

static rim_plane plane_of(const psc_rim *rim, const psc_halfspace *row) {
    double level =
        (envelope_support(&rim->space->envelope, row->a) - halfspace_excess(row, rim->origin)) /
        rim->step;
    return (rim_plane){{(float)row->a[0], (float)row->a[1], (float)row->a[2]}, (float)level};
}

static inline void offer_plane(const float *restrict x, const float *restrict y,
                               const float *restrict z, rim_plane plane, int32_t index,
                               float *restrict deepest, int32_t *restrict owners) {
#pragma GCC unroll 4
    for (size_t i = 0; i < PSC_RIM_LANES; i++) {
        float depth =
            plane.normal[0] * x[i] + plane.normal[1] * y[i] + plane.normal[2] * z[i] - plane.level;
        int32_t deeper = -(int32_t)(depth > deepest[i]);
        owners[i] = (index & deeper) | (owners[i] & ~deeper);
        deepest[i] = float_max(depth, deepest[i]);
    }
}

/* A box that lies less than `least` behind every plane gets their count as its owner. */
PSC_VECTORISED static void find_owners(psc_rim *rim, const rim_plane *planes, int32_t count,
                                       float least) {
    for (size_t start = 0; start < rim->count; start += PSC_RIM_LANES) {
        float ends[3][2][PSC_RIM_LANES], deepest[PSC_RIM_LANES];
        int32_t owners[PSC_RIM_LANES];
        for (int k = 0; k < 3; k++) {
            const int16_t *middles = rim->boxes.along[k] + start;
            for (size_t i = 0; i < PSC_RIM_LANES; i++) {
                ends[k][0][i] = (float)middles[i] - half_at(middles[i]);
                ends[k][1][i] = (float)middles[i] + half_at(middles[i]);
            }
        }
        for (size_t i = 0; i < PSC_RIM_LANES; i++) {
            deepest[i] = least;
            owners[i] = count;
        }
        for (int32_t j = 0; j < count; j++) {
            const float *n = planes[j].normal;
            offer_plane(ends[0][n[0] < 0], ends[1][n[1] < 0], ends[2][n[2] < 0], planes[j], j,
                        deepest, owners);
        }
        uint8_t *out = rim->owners + start;
        for (size_t i = 0; i < PSC_RIM_LANES; i++)
            out[i] = (uint8_t)owners[i];
    }
}

/* The length of the run of boxes with one owner. */
static size_t run_from(const psc_rim *rim, size_t start) {
    size_t end = start + 1;
    while (end < rim->count && rim->owners[end] == rim->owners[start])
        end++;
    return end - start;
}

/* Most boxes keep their owner from one time to the next, so they move in long runs. */
static void sort_by_owner(psc_rim *rim, size_t owner_count) {
    uint32_t next[PSC_RIM_PLANES + 2] = {0};
    for (size_t i = 0, run; i < rim->count; i += run)
        next[rim->owners[i] + 1] += (uint32_t)(run = run_from(rim, i));
    for (size_t i = 0; i < owner_count; i++)
        next[i + 1] += next[i];
    memcpy(rim->first, next, (owner_count + 1) * sizeof *next);
    for (size_t i = 0, run; i < rim->count; i += run) {
        run = run_from(rim, i);
        for (int k = 0; k < 3; k++)
            memcpy(rim->spare.along[k] + next[rim->owners[i]], rim->boxes.along[k] + i,
                   run * sizeof(int16_t));
        next[rim->owners[i]] += (uint32_t)run;
    }
    psc_rim_boxes sorted = rim->spare;
    rim->spare = rim->boxes;
    rim->boxes = sorted;
}

void psc_rim_share_out(psc_rim *rim, const psc_halfspace *rows, size_t count, bool strays) {
    assert(count <= PSC_RIM_PLANES);
    rim_plane planes[PSC_RIM_PLANES];
    for (size_t i = 0; i < count; i++)
        planes[i] = plane_of(rim, &rows[i]);
    find_owners(rim, planes, (int32_t)count, strays ? -ROUNDING : -FLT_MAX);
    sort_by_owner(rim, count + 1);
}

static inline float lowest_along(float normal, int32_t middle) {
    return normal * (float)middle - fabsf(normal) * half_at(middle);
}

/* The box that lies least far along a normal. */
PSC_VECTORISED static size_t find_lowest(const psc_rim_boxes *boxes, size_t first, size_t end,
                                         const double normal[3]) {
    const float n[3] = {(float)normal[0], (float)normal[1], (float)normal[2]};
    float lowest[PSC_RIM_LANES];
    int32_t where[PSC_RIM_LANES], count = (int32_t)(end - first);
    for (int32_t i = 0; i < PSC_RIM_LANES; i++) {
        lowest[i] = FLT_MAX;
        where[i] = 0;
    }
    for (int32_t start = 0; start < count; start += PSC_RIM_LANES) {
        const int16_t *x = boxes->along[0] + first + start, *y = boxes->along[1] + first + start,
                      *z = boxes->along[2] + first + start;
#pragma GCC unroll 4
        for (int32_t i = 0; i < PSC_RIM_LANES; i++) {
            float depth = lowest_along(n[0], x[i]) + lowest_along(n[1], y[i]) +
                          lowest_along(n[2], z[i]) + (start + i < count ? 0 : 1e30f);
            int32_t lower = -(int32_t)(depth < lowest[i]);
            where[i] = ((start + i) & lower) | (where[i] & ~lower);
            lowest[i] = float_min(depth, lowest[i]);
        }
    }
    int32_t best = 0;
    for (int32_t i = 1; i < PSC_RIM_LANES; i++)
        best = lowest[i] < lowest[best] ? i : best;
    return first + (size_t)where[best];
}

psc_rim_box psc_rim_first_met(const psc_rim *rim, size_t plane, const double normal[3]) {
    assert(rim_has_boxes(rim, plane));
    return psc_rim_box_at(
        rim, find_lowest(&rim->boxes, rim->first[plane], rim->first[plane + 1], normal));
}
