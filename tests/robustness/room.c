#include "room.h"

#include "base/base.h"
#include "polyscout/support/pose.h"

static const psc_box ROOM = {{-2, -1.5, -1}, {2, 1.5, 1}};
static const psc_box CRATE = {{0.7, -0.3, -1}, {1.3, 0.3, 1}};

/* Where the ray enters and leaves the box; the first is the larger when it misses. */
static void cross_box(const psc_box *box, const double from[3], const double direction[3],
                      double span[2]) {
    span[0] = -INFINITY;
    span[1] = INFINITY;
    for (int k = 0; k < 3; k++) {
        double low = (box->min[k] - from[k]) / direction[k];
        double high = (box->max[k] - from[k]) / direction[k];
        span[0] = fmax(span[0], fmin(low, high));
        span[1] = fmin(span[1], fmax(low, high));
    }
}

void room_take_scan(room_scan *out, int dim, double x, double y, bool crate, double time) {
    psc_scan_defaults(&out->scan, sizeof out->scan);
    out->scan.pose = pose_from_yaw(x, y, 0, 0);
    out->scan.points = out->points;
    out->scan.count = dim == 2 ? ROOM_AZIMUTHS : ROOM_AZIMUTHS * ROOM_RINGS;
    out->scan.time = time;
    for (size_t i = 0; i < out->scan.count; i++) {
        size_t ring = i / ROOM_AZIMUTHS;
        double azimuth = 2 * PSC_PI * (i % ROOM_AZIMUTHS) / ROOM_AZIMUTHS;
        double elevation = dim == 2 ? 0 : 0.06 * (ring - (ROOM_RINGS - 1) / 2.0);
        double direction[3] = {cos(azimuth) * cos(elevation), sin(azimuth) * cos(elevation),
                               sin(elevation)};
        double walls[2], box[2];
        cross_box(&ROOM, out->scan.pose.position, direction, walls);
        cross_box(&CRATE, out->scan.pose.position, direction, box);
        bool hit = crate && box[0] > 0 && box[0] < box[1];
        vec_scale(out->points + 3 * i, direction, hit ? box[0] : walls[1]);
    }
}

psc_mapper_options room_mapper_options(int dim) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = dim;
    options.radius = 0.2;
    options.range = 5;
    options.voxel = 0.1;
    options.threads = 1;
    return options;
}

static bool is_in_room(const psc_polytope *shape, double radius) {
    /* The radius is kept from the returns, and between them a vertex may lie a little nearer. */
    const double between_beams = 0.005; /* m */
    for (int k = 0; k < shape->dim; k++)
        if (shape->bounds.min[k] < ROOM.min[k] + radius - between_beams ||
            shape->bounds.max[k] > ROOM.max[k] - radius + between_beams)
            return false;
    return true;
}

static const char *edge_fault(const psc_map *map, const psc_edge *edge) {
    for (int side = 0; side < 2; side++) {
        const psc_cell *cell = psc_map_cell(map, edge->cells[side]);
        if (!cell)
            return "an edge leads to a cell that is gone";
        if (psc_polytope_excess(cell->shape, edge->portal) > 1e-9)
            return "a portal is outside its cell";
    }
    return NULL;
}

static bool lacks_edge(const psc_map *map, const psc_cell *first, const psc_cell *second) {
    psc_polytope *both = NULL;
    bool overlap = psc_polytope_clip(first->shape, second->shape->rows, second->shape->row_count,
                                     &both) == PSC_OK &&
                   both->volume > 1e-4;
    psc_polytope_destroy(both);
    return overlap && !psc_map_edge(map, first->id, second->id);
}

const char *room_map_fault(const psc_map *map) {
    size_t edge_ends = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        if (!is_in_room(cell->shape, psc_map_radius(map)))
            return "a cell is too near a wall";
        if (psc_map_locate(map, cell->shape->centroid) == PSC_NO_CELL)
            return "the index has lost a cell";
        for (size_t k = 0; k < cell->edge_count; k++, edge_ends++)
            if (edge_fault(map, cell->edges[k]))
                return edge_fault(map, cell->edges[k]);
        for (size_t j = 0; j < i; j++)
            if (lacks_edge(map, psc_map_cell_at(map, j), cell))
                return "two cells overlap and have no edge";
    }
    return edge_ends == 2 * psc_map_edge_count(map) ? NULL : "the edges are miscounted";
}

bool room_map_meets_crate(const psc_map *map) {
    const double near_face[3] = {CRATE.min[0], 0, 0};
    return psc_map_locate(map, near_face) != PSC_NO_CELL;
}
