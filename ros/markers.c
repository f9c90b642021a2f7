#include "ros/markers.h"

#include "polyscout/support/basics.h"
#include "polyscout/track.h"

#include <stdlib.h>

enum { MARKER_LINE_LIST = 5, MARKER_SPHERE_LIST = 7, MARKER_TRIANGLE_LIST = 11 };
enum { MARKER_ADD = 0, MARKER_DELETE = 2 };

typedef struct drawing {
    PSC_ARRAY(ros_point) points;
    PSC_ARRAY(ros_colour) colours;
    bool failed;
} drawing;

static void add_point(drawing *out, const double point[3]) {
    out->failed |= !PSC_PUSH(out->points, ros_point_of(point));
}

/* A ground robot's cell is drawn on its floor. */
static void add_in(drawing *out, const psc_polytope *shape, const double point[3]) {
    double z = point[2] + psc_polytope_floor_at(shape, point);
    add_point(out, (const double[3]){point[0], point[1], z});
}

/* Steps of the golden angle round the hues keep cells of nearby ids apart. */
static ros_colour colour_of(psc_cell_id id) {
    double hue = 2.399963 * (double)id, third = 2 * PSC_PI / 3;
    return (ros_colour){0.6 + 0.35 * cos(hue), 0.6 + 0.35 * cos(hue - third),
                        0.6 + 0.35 * cos(hue + third), 0.3F};
}

static const double *corner(const psc_polytope *shape, uint32_t index) {
    return shape->vertices + 3 * shape->face_vertices[index];
}

static void draw_faces(drawing *out, const psc_cell *cell) {
    const psc_polytope *shape = cell->shape;
    for (size_t face = 0; face < shape->row_count; face++) {
        /* A fan: from a facet's first corner in 3D, from the polygon's centroid in 2D. */
        uint32_t first = shape->face_start[face], end = shape->face_start[face + 1];
        const double *hub = shape->dim == 2 ? shape->centroid : corner(shape, first++);
        for (uint32_t k = first; k + 1 < end; k++) {
            add_in(out, shape, hub);
            add_in(out, shape, corner(shape, k));
            add_in(out, shape, corner(shape, k + 1));
        }
    }
    ros_colour colour = colour_of(cell->id);
    while (!out->failed && out->colours.count < out->points.count)
        out->failed = !PSC_PUSH(out->colours, colour);
}

static void draw_outline(drawing *out, const psc_cell *cell) {
    const psc_polytope *shape = cell->shape;
    for (size_t face = 0; face < shape->row_count; face++) {
        uint32_t first = shape->face_start[face], end = shape->face_start[face + 1];
        for (uint32_t k = first; k < end; k++) {
            /* Every edge comes up once in each direction. */
            uint32_t next = k + 1 < end ? k + 1 : first;
            if (shape->face_vertices[k] < shape->face_vertices[next]) {
                add_in(out, shape, corner(shape, k));
                add_in(out, shape, corner(shape, next));
            }
        }
    }
}

static void draw_spokes(drawing *out, const psc_cell *cell) {
    for (size_t k = 0; k < cell->edge_count; k++) {
        add_in(out, cell->shape, cell->shape->centroid);
        add_in(out, cell->shape, cell->edges[k]->portal);
    }
}

static void draw_centroid(drawing *out, const psc_cell *cell) {
    add_in(out, cell->shape, cell->shape->centroid);
}

static void draw_legs(drawing *out, const psc_map *map, psc_track_leg kind) {
    size_t count;
    const psc_track_point *track = psc_map_track(map, &count);
    for (size_t i = 1; i < count; i++) {
        if (track[i].leg == kind) {
            add_point(out, track[i - 1].position);
            add_point(out, track[i].position);
        }
    }
}

static const struct layer {
    const char *name;
    int type;
    psc_track_leg leg; /* of the track, which is drawn in place of cells; or none */
    double scale;      /* a line's width or a sphere's diameter, m; 1 for triangles */
    ros_colour colour;
    void (*draw)(drawing *out, const psc_cell *cell);
} LAYERS[] = {
    {"cells", MARKER_TRIANGLE_LIST, PSC_LEG_NONE, 1, {1, 1, 1, 0.3F}, draw_faces},
    {"outlines", MARKER_LINE_LIST, PSC_LEG_NONE, 0.01, {0.8F, 0.8F, 0.8F, 0.8F}, draw_outline},
    {"graph", MARKER_LINE_LIST, PSC_LEG_NONE, 0.03, {1, 0.6F, 0.1F, 1}, draw_spokes},
    {"centroids", MARKER_SPHERE_LIST, PSC_LEG_NONE, 0.12, {1, 0.6F, 0.1F, 1}, draw_centroid},
    {"track", MARKER_LINE_LIST, PSC_LEG_OPEN, 0.02, {0.2F, 0.6F, 1, 1}, NULL},
    {"blocked_track", MARKER_LINE_LIST, PSC_LEG_BLOCKED, 0.02, {1, 0.2F, 0.2F, 1}, NULL},
};

static ros_marker make_marker(const struct layer *layer, const drawing *drawn, ros_header header) {
    return (ros_marker){
        .header = header,
        .ns = ROS_TEXT(layer->name),
        .type = layer->type,
        /* RViz takes an empty list for an error. */
        .action = drawn->points.count ? MARKER_ADD : MARKER_DELETE,
        .pose.orientation.w = 1,
        .scale = {layer->scale, layer->scale, layer->scale},
        .color = layer->colour,
        .points = ROS_SEQUENCE(drawn->points.items, drawn->points.count),
        .colors = ROS_SEQUENCE(drawn->colours.items, drawn->colours.count),
        .texture_resource = ROS_TEXT(""),
        .texture = {.header = ros_header_at(0, ""), .format = ROS_TEXT("")},
        .text = ROS_TEXT(""),
        .mesh_resource = ROS_TEXT(""),
        .mesh_file.filename = ROS_TEXT(""),
    };
}

psc_status psc_ros_write_markers(psc_ros_writer *writer, const psc_map *map, ros_header header) {
    drawing drawings[PSC_COUNT(LAYERS)] = {0};
    ros_marker markers[PSC_COUNT(LAYERS)];
    psc_status status = PSC_OK;
    for (size_t k = 0; k < PSC_COUNT(LAYERS); k++) {
        if (!LAYERS[k].draw)
            draw_legs(&drawings[k], map, LAYERS[k].leg);
        for (size_t i = 0; LAYERS[k].draw && i < psc_map_cell_count(map); i++)
            LAYERS[k].draw(&drawings[k], psc_map_cell_at(map, i));
        markers[k] = make_marker(&LAYERS[k], &drawings[k], header);
        if (drawings[k].failed)
            status = PSC_OUT_OF_MEMORY;
    }
    ros_marker_array message = {ROS_SEQUENCE(markers, PSC_COUNT(LAYERS))};
    if (status == PSC_OK && !psc_ros_publish(writer, &message))
        status = PSC_IO_ERROR;
    for (size_t k = 0; k < PSC_COUNT(LAYERS); k++) {
        free(drawings[k].points.items);
        free(drawings[k].colours.items);
    }
    return status;
}
