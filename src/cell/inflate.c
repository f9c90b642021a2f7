/* IRIS's separating planes, taken nearest first, over blocks that are opened only when the cell
 * could still reach them. The planes enclose the cell grown by the envelope. That body is convex
 * and holds a free point, so once every obstacle in the blocks that it meets is behind a plane, it
 * lies in free space. */
#include "cell/inflate.h"

#include "base/vectorised.h"
#include "geometry/polytope.h"

/* A cell reaches no further from its centre, in voxels, which bounds the time that it takes. */
#define REACH_3D 120
#define REACH_2D 400
/* Nor further than this many semi-axes of the metric, plus this many voxels. */
#define FENCE_SCALE 2
#define FENCE_GAP 8
/* How far a plane may come in to spare a further one, in voxels. */
#define PLANE_PLAY 0.07f
/* Obstacles are measured along a normal in whole steps of this many voxels. */
#define HEIGHT_STEP 0x1p-20f
enum { NO_OCTANT = 1 << 24 };

typedef struct inflation {
    psc_inflater *inflater;
    const psc_evidence *evidence;
    const psc_metric *metric;
    const psc_anchors *anchors;
    double corner[3];         /* of the base voxel, m */
    float centre[3], form[9]; /* the metric, in voxels */
    float reach;              /* of the planes, in voxels */
} inflation;

static psc_status enqueue(psc_inflater *inflater, psc_queued_site entry) {
    if (!PSC_ROOM(inflater->queue, inflater->queue.count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_queued_site *heap = inflater->queue.items;
    size_t at = inflater->queue.count++;
    for (; at > 0 && heap[(at - 1) / 2].distance > entry.distance; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
    return PSC_OK;
}

static uint32_t dequeue(psc_inflater *inflater) {
    psc_queued_site *heap = inflater->queue.items;
    size_t count = --inflater->queue.count, at = 0;
    uint32_t nearest = heap[0].site;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += heap[child + 1].distance < heap[child].distance;
        if (heap[child].distance >= heap[count].distance)
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return nearest;
}

static inline float height_of_corner(const psc_separating_plane *plane, const psc_site *site) {
    return plane->normal[0] * site->corner[0] + plane->normal[1] * site->corner[1] +
           plane->normal[2] * site->corner[2];
}

/* The least normal . x over a box within a site. */
static inline float lowest_in(const psc_separating_plane *plane, const psc_site *site,
                              const uint8_t low[3], const uint8_t high[3]) {
    float lowest = 0;
    for (int k = 0; k < 3; k++)
        lowest += float_min(plane->normal[k] * (site->corner[k] + (float)low[k]),
                            plane->normal[k] * (site->corner[k] + (float)high[k]));
    return lowest;
}

static bool is_cut_off(const psc_inflater *inflater, const psc_site *site, size_t first_plane) {
    for (size_t i = first_plane; i < inflater->planes.count; i++) {
        const psc_separating_plane *plane = &inflater->planes.items[i];
        if (height_of_corner(plane, site) + PSC_BLOCK_SIDE * plane->lowest >= plane->offset)
            return true;
    }
    return false;
}

static psc_status reach_site(const inflation *job, uint32_t index) {
    psc_inflater *inflater = job->inflater;
    psc_site *site = &inflater->sites.items[index];
    if (site->pass == inflater->pass)
        return PSC_OK;
    site->pass = inflater->pass;
    site->opened = false;
    site->planes_met = (uint32_t)inflater->planes.count;
    float offset[3] = {0}, squared = 0, steepness = 0;
    for (int k = 0; k < job->evidence->dim; k++) {
        offset[k] = site->corner[k] + PSC_BLOCK_SIDE / 2.0f - job->centre[k];
        if (fabsf(offset[k]) > job->reach + PSC_BLOCK_SIDE / 2.0f)
            return PSC_OK;
    }
    if (is_cut_off(inflater, site, 0))
        return PSC_OK;
    /* Distance is convex, so its tangent at the block's centre bounds it from below. */
    for (int k = 0; k < 3; k++) {
        const float *row = job->form + 3 * k;
        float gradient = row[0] * offset[0] + row[1] * offset[1] + row[2] * offset[2];
        squared += gradient * offset[k];
        steepness += fabsf(gradient);
    }
    float least = float_max(squared - PSC_BLOCK_SIDE / 2.0f * steepness, 0);
    return enqueue(inflater, (psc_queued_site){least * least / (squared + FLT_MIN), index});
}

/* Writes the least normal . x over each obstacle, and returns the least of those that the plane
 * cuts off. Heights are whole numbers of HEIGHT_STEP, so that their minimum vectorises. Reads and
 * writes up to seven entries more than the count. */
PSC_VECTORISED static int32_t measure(const psc_separating_plane *plane, int32_t least,
                                      const uint32_t *restrict obstacles, uint32_t count,
                                      int32_t *restrict heights, uint32_t *staying) {
    int32_t lowest = INT32_MAX, stay = 0;
    size_t padded = (count + 7) & ~7U;
    for (size_t i = 0; i < padded; i++) {
        int32_t obstacle = (int32_t)obstacles[i], height = NO_OCTANT;
        for (int octant = 0; octant < 8; octant++) {
            int32_t own = plane->octants[octant] | (~obstacle >> octant & NO_OCTANT);
            height = own < height ? own : height;
        }
        heights[i] = height + plane->steps[0] * (obstacle & 7) +
                     plane->steps[1] * (obstacle >> 8 & 7) + plane->steps[2] * (obstacle >> 16 & 7);
    }
    for (int32_t i = 0; i < (int32_t)padded; i++) {
        int32_t real = i < (int32_t)count, stays = real & (heights[i] < least);
        int32_t gone = stays - real; /* all ones for one that is cut off */
        int32_t height = (heights[i] & gone) | (INT32_MAX & ~gone);
        stay += stays;
        lowest = height < lowest ? height : lowest;
    }
    *staying = (uint32_t)stay;
    return lowest;
}

/* Moves the obstacles that a plane cuts off behind the live ones. */
static void sift(psc_inflater *inflater, psc_site *site, psc_separating_plane *plane) {
    uint32_t *obstacles = inflater->obstacles.items + site->first, staying;
    int32_t heights[PSC_BLOCK_VOXELS];
    float start = height_of_corner(plane, site) + plane->lowest;
    int32_t least = (int32_t)float_clamp((plane->least_offset - start) / HEIGHT_STEP, -1e9f, 1e9f);
    int32_t lowest = measure(plane, least, obstacles, site->live, heights, &staying);
    plane->offset = float_min(plane->offset, start + (float)lowest * HEIGHT_STEP);
    for (uint32_t i = 0, live = 0; live < staying && staying < site->live; i++) {
        uint32_t obstacle = obstacles[i];
        obstacles[i] = obstacles[live];
        obstacles[live] = obstacle;
        live += heights[i] < least;
    }
    inflater->work += site->live / 32;
    site->live = staying;
}

static void meet_planes(psc_inflater *inflater, psc_site *site) {
    enum { MOST = 32 };
    /* The planes that cut deepest go first, and leave the others little to do. */
    while (site->live && site->planes_met < inflater->planes.count) {
        psc_separating_plane *crossing[MOST];
        float depths[MOST];
        int count = 0;
        for (; site->planes_met < inflater->planes.count && count < MOST; site->planes_met++) {
            psc_separating_plane *plane = &inflater->planes.items[site->planes_met];
            float most = lowest_in(plane, site, site->low, site->high);
            if (most >= plane->offset) {
                site->live = 0;
                return;
            }
            float highest = 0;
            for (int k = 0; k < 3; k++)
                highest += fabsf(plane->normal[k]) * (float)(site->high[k] - site->low[k]);
            if (most + highest < plane->least_offset)
                continue;
            float depth = 2 * (most - plane->offset) + highest;
            int at = count++;
            for (; at > 0 && depths[at - 1] < depth; at--) {
                depths[at] = depths[at - 1];
                crossing[at] = crossing[at - 1];
            }
            depths[at] = depth;
            crossing[at] = plane;
        }
        for (int i = 0; i < count && site->live; i++)
            sift(inflater, site, crossing[i]);
    }
}

/* Puts the nearest live obstacle first, and returns its distance, squared. */
static float choose_nearest(const inflation *job, const psc_site *site) {
    uint32_t *obstacles = job->inflater->obstacles.items + site->first, nearest = 0;
    const float *f = job->form;
    float start[3], least = INFINITY;
    for (int k = 0; k < 3; k++)
        start[k] = site->corner[k] + 0.5f - job->centre[k];
    for (uint32_t i = 0; i < site->live; i++) {
        float x = start[0] + (float)(obstacles[i] & 7),
              y = start[1] + (float)(obstacles[i] >> 8 & 7);
        float z = start[2] + (float)(obstacles[i] >> 16 & 7);
        float squared = x * (f[0] * x + 2 * (f[1] * y + f[2] * z)) + y * (f[4] * y + 2 * f[5] * z) +
                        f[8] * z * z;
        nearest = squared < least ? i : nearest;
        least = float_min(squared, least);
    }
    uint32_t chosen = obstacles[nearest];
    obstacles[nearest] = obstacles[0];
    obstacles[0] = chosen;
    return least;
}

static void tabulate_octants(psc_separating_plane *plane) {
    const float *n = plane->normal;
    plane->lowest = float_min(n[0], 0) + float_min(n[1], 0) + float_min(n[2], 0);
    for (int k = 0; k < 3; k++)
        plane->steps[k] = (int32_t)(n[k] / HEIGHT_STEP);
    for (int octant = 0; octant < 8; octant++) {
        float corner = (float)(octant & 1) * n[0] + (float)(octant >> 1 & 1) * n[1] +
                       (float)(octant >> 2) * n[2];
        plane->octants[octant] = (int32_t)((corner - plane->lowest) / (2 * HEIGHT_STEP));
    }
}

static psc_status add_plane(const inflation *job, const psc_halfspace *row, float play) {
    psc_inflater *inflater = job->inflater;
    double size = job->evidence->voxel;
    if (!PSC_ROOM(inflater->planes, inflater->planes.count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_separating_plane *plane = &inflater->planes.items[inflater->planes.count++];
    for (int k = 0; k < 3; k++)
        plane->normal[k] = (float)row->a[k];
    vec_copy(plane->exact_normal, row->a);
    assert(fabs(vec_norm(row->a) - 1) < 1e-6);
    plane->clearance = envelope_support(&inflater->space->envelope, row->a);
    plane->offset = (float)((row->b + plane->clearance - vec_dot(row->a, job->corner)) / size);
    double spare = (row->b - psc_anchors_highest(job->anchors, row->a)) / size;
    plane->least_offset =
        plane->offset - float_max(float_min((float)spare / 2, play), (float)PSC_INFLATION_ROUNDING);
    tabulate_octants(plane);
    inflater->work += 4;
    return PSC_OK;
}

/* Cuts off a site's first obstacle. */
static psc_status separate_nearest(const inflation *job, psc_site *site) {
    psc_inflater *inflater = job->inflater;
    assert(site->live > 0 && site->live <= site->count);
    uint32_t *obstacles = inflater->obstacles.items + site->first, nearest = obstacles[0];
    obstacles[0] = obstacles[--site->live];
    obstacles[site->live] = nearest;
    int32_t voxel[3];
    for (int k = 0; k < 3; k++)
        voxel[k] =
            PSC_BLOCK_SIDE * block_coordinate(site->key, k) + (int32_t)(nearest >> 8 * k & 7);
    psc_obstacle obstacle = psc_obstacle_of_voxel(job->evidence, voxel, (uint8_t)(nearest >> 24));
    psc_halfspace row = psc_separate(job->evidence->dim, job->metric, job->anchors, &obstacle,
                                     &inflater->space->envelope);
    return add_plane(job, &row, PLANE_PLAY);
}

static psc_status open_site(const inflation *job, uint32_t index) {
    psc_inflater *inflater = job->inflater;
    if (!inflater->sites.items[index].loaded)
        PSC_TRY(psc_inflater_load(inflater, index));
    psc_site *site = &inflater->sites.items[index];
    site->opened = true;
    site->live = site->count;
    site->planes_met = 0;
    for (int i = 0; site->index != PSC_NO_BLOCK && i < 2 * job->evidence->dim; i++)
        PSC_TRY(reach_site(job, site->neighbours[i]));
    meet_planes(inflater, site);
    return PSC_OK;
}

static psc_status visit(const inflation *job, uint32_t index) {
    psc_inflater *inflater = job->inflater;
    psc_site *site = &inflater->sites.items[index];
    inflater->work++;
    if (!site->opened) {
        if (is_cut_off(inflater, site, site->planes_met))
            return PSC_OK;
        PSC_TRY(open_site(job, index));
        site = &inflater->sites.items[index];
    } else {
        /* Sifting keeps the order of what stays. */
        uint32_t nearest = inflater->obstacles.items[site->first];
        meet_planes(inflater, site);
        if (site->live && inflater->obstacles.items[site->first] == nearest) {
            PSC_TRY(separate_nearest(job, site));
            meet_planes(inflater, site);
        }
    }
    return site->live ? enqueue(inflater, (psc_queued_site){choose_nearest(job, site), index})
                      : PSC_OK;
}

static double reach_of(const psc_evidence *evidence) {
    return evidence->dim == 3 ? REACH_3D : REACH_2D;
}

static psc_status build_cell(const inflation *job) {
    psc_inflater *inflater = job->inflater;
    const psc_free_space *space = inflater->space;
    const double *centre = job->metric->centre, size = job->evidence->voxel;
    int dim = job->evidence->dim;
    psc_box box = box_around(centre, 1);
    box = box_grown(&box, reach_of(job->evidence) * size);
    psc_clipper_start_box(&inflater->clipper, dim, &box);
    if (space->ground)
        psc_clipper_set_floor(&inflater->clipper, inflater->floor);
    for (size_t i = 0; i < inflater->planes.count; i++) {
        const psc_separating_plane *plane = &inflater->planes.items[i];
        psc_halfspace row;
        vec_copy(row.a, plane->exact_normal);
        row.b = vec_dot(row.a, job->corner) + (plane->offset - PSC_INFLATION_ROUNDING) * size -
                plane->clearance;
        /* The centre must lie so far within the planes that the cell cannot be beyond a thin one.
         */
        if (halfspace_excess(&row, centre) >= plane->clearance - (job->evidence->fine ? size : 0))
            return PSC_EMPTY;
        psc_clipper_cut(&inflater->clipper, &row);
    }
    for (size_t i = 0; i < space->keep_out.count && inflater->clipper.status == PSC_OK; i++) {
        psc_clipper_bounds(&inflater->clipper, &box);
        if (!boxes_meet(dim, &box, &space->keep_out.items[i], space->envelope.reach) ||
            !psc_box_bars_floor(space, &space->keep_out.items[i], inflater->floor, &box))
            continue;
        psc_obstacle obstacle = psc_obstacle_of_box(dim, &space->keep_out.items[i]);
        psc_halfspace row =
            psc_separate(dim, job->metric, job->anchors, &obstacle, &space->envelope);
        psc_clipper_cut(&inflater->clipper, &row);
    }
    return inflater->clipper.status;
}

/* Starts a pass within some rows. PSC_EMPTY unless the metric's centre is free. */
static psc_status start(inflation *job, const psc_halfspace *rows, size_t count) {
    uint32_t first;
    psc_inflater *inflater = job->inflater;
    const psc_evidence *evidence = job->evidence = inflater->evidence;
    int32_t voxel[3];
    if (!psc_evidence_voxel_of(evidence, job->metric->centre, voxel))
        return PSC_EMPTY;
    PSC_TRY(psc_inflater_site(inflater, voxel_block(voxel), &first));
    if (!(psc_evidence_at(evidence, voxel) & 1))
        return PSC_EMPTY;
    job->reach =
        (float)(reach_of(evidence) + inflater->space->envelope.reach / evidence->voxel + 1);
    for (int k = 0; k < evidence->dim; k++) {
        job->corner[k] = evidence->origin[k] + inflater->base[k] * evidence->voxel;
        job->centre[k] = (float)((job->metric->centre[k] - job->corner[k]) / evidence->voxel);
    }
    for (int k = 0; k < 9; k++)
        job->form[k] = (float)job->metric->form[k];
    inflater->pass++;
    inflater->planes.count = inflater->queue.count = 0;
    for (size_t i = 0; i < count; i++)
        PSC_TRY(add_plane(job, &rows[i], 0));
    return reach_site(job, first);
}

psc_status psc_inflate_within(psc_inflater *inflater, const psc_metric *metric,
                              const psc_anchors *anchors, const psc_halfspace *rows, size_t count) {
    inflation job = {.inflater = inflater, .metric = metric, .anchors = anchors};
    PSC_TRY(start(&job, rows, count));
    while (inflater->queue.count > 0)
        PSC_TRY(visit(&job, dequeue(inflater)));
    return build_cell(&job);
}

/* Much of what lies far beyond the metric's ellipsoid belongs to other cells, and costs time. So a
 * fence stands round it. */
psc_status psc_inflate(psc_inflater *inflater, const psc_metric *metric,
                       const psc_anchors *anchors) {
    const psc_evidence *evidence = inflater->evidence;
    psc_halfspace fence[6];
    for (int side = 0; side < 6; side++) {
        psc_halfspace *row = &fence[side];
        vec_scale(row->a, metric->axes + 3 * (side / 2), side % 2 ? 1 : -1);
        row->b = psc_max(vec_dot(row->a, metric->centre) + FENCE_SCALE * metric->halves[side / 2],
                         psc_anchors_highest(anchors, row->a)) +
                 FENCE_GAP * evidence->voxel;
    }
    return psc_inflate_within(inflater, metric, anchors, fence, 2 * (size_t)evidence->dim);
}

psc_status psc_inflater_survey(psc_inflater *inflater, const double centre[3],
                               const psc_halfspace *rows, size_t count) {
    psc_metric metric = {0};
    vec_copy(metric.centre, centre);
    inflation job = {.inflater = inflater, .metric = &metric, .anchors = &(psc_anchors){0}};
    PSC_TRY(start(&job, rows, count));
    while (inflater->queue.count > 0)
        PSC_TRY(open_site(&job, inflater->queue.items[--inflater->queue.count].site));
    return PSC_OK;
}
