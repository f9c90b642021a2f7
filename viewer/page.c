/* Writes the page: the files of page/ round the data as JSON, which page/model.js reads. */
#include "polyscout/labels.h"
#include "polyscout/output.h"
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"
#include "polyscout/surface.h"
#include "polyscout/track.h"
#include "viewer/replay.h"

/* Made from page/ by embed.cmake. */
extern const unsigned char psc_page_style[], psc_page_body[], psc_page_script[];

static const double MOST_SURFACE_POINTS = 250000;

typedef struct page {
    FILE *stream;
    const psc_view *view;
    const char *map_path;     /* or NULL */
    const psc_replay *replay; /* never NULL */
    int dim;                  /* of the picture: 3 on the ground */
    double origin[3];         /* subtracted from every point, so that few digits serve far from 0 */
    const char *joint;        /* goes before the next item of the open list */
} page;

static void open_list(page *p, const char *key) {
    fprintf(p->stream, ",\n\"%s\":[", key);
    p->joint = "";
}

static void next_item(page *p) {
    fputs(p->joint, p->stream);
    p->joint = ",";
}

static void open_inner_list(page *p) {
    next_item(p);
    fputc('[', p->stream);
    p->joint = "";
}

static void close_list(page *p) {
    fputc(']', p->stream);
    p->joint = ",";
}

static void put_integer(page *p, double value) {
    next_item(p);
    fprintf(p->stream, "%lld", llrint(value));
}

static void put_rounded(page *p, double value, double steps_a_unit) {
    next_item(p);
    psc_write_number(p->stream, round(value * steps_a_unit) / steps_a_unit);
}

static void to_local(const page *p, const double point[3], double local[3]) {
    vec_sub(local, point, p->origin);
    if (p->dim == 2)
        local[2] = 0;
}

static void put_point(page *p, const double point[3]) {
    double local[3];
    to_local(p, point, local);
    for (int k = 0; k < 3; k++)
        put_rounded(p, local[k], 1000);
}

static void put_points(page *p, const char *key, const double *points, size_t count) {
    open_list(p, key);
    for (size_t i = 0; i < count; i++)
        put_point(p, points + 3 * i);
    close_list(p);
}

static void put_field(page *p, const char *key, double value) {
    fprintf(p->stream, ",\"%s\":", key);
    psc_write_number(p->stream, value);
}

/* The page lifts the cell, and its portals, onto this. */
static void put_floor(page *p, const psc_polytope *shape) {
    open_list(p, "floor");
    put_rounded(p, shape->floor[0], 1e8);
    put_rounded(p, shape->floor[1], 1e8);
    put_rounded(p, psc_polytope_floor_at(shape, p->origin) - p->origin[2], 1e6);
    close_list(p);
}

/* Leaves the object open for further keys. */
static void open_shape(page *p, psc_cell_id id, const psc_polytope *shape) {
    next_item(p);
    fprintf(p->stream, "{\"id\":%lld", (long long)id);
    put_points(p, "centroid", shape->centroid, 1);
    put_points(p, "vertices", shape->vertices, shape->vertex_count);
    if (shape->has_floor)
        put_floor(p, shape);
    if (shape->dim == 2)
        return;
    open_list(p, "faces");
    for (size_t row = 0; row < shape->row_count; row++) {
        open_inner_list(p);
        for (uint32_t i = shape->face_start[row]; i < shape->face_start[row + 1]; i++)
            put_integer(p, shape->face_vertices[i]);
        close_list(p);
    }
    close_list(p);
}

static void put_rows(page *p, const psc_polytope *shape) {
    /* The page shows b in the map's frame, where an error in a counts by the origin's distance. */
    double steps = vec_norm(p->origin) < 1e4 ? 1e8 : 1e13;
    open_list(p, "rows");
    for (size_t i = 0; i < shape->row_count; i++) {
        const psc_halfspace *row = &shape->rows[i];
        for (int k = 0; k < 3; k++)
            put_rounded(p, row->a[k], steps);
        put_rounded(p, row->b - vec_dot(row->a, p->origin), 1e6);
    }
    close_list(p);
}

/* The history's shapes, then the final map's. */
static void put_shapes(page *p) {
    open_list(p, "shapes");
    for (size_t i = 0; i < p->replay->shapes.count; i++) {
        const replay_shape *shape = &p->replay->shapes.items[i];
        open_shape(p, shape->id, shape->polytope);
        put_field(p, "from", shape->from);
        put_field(p, "until", shape->until);
        fputc('}', p->stream);
    }
    for (size_t i = 0; i < psc_map_cell_count(p->view->map); i++) {
        const psc_cell *cell = psc_map_cell_at(p->view->map, i);
        open_shape(p, cell->id, cell->shape);
        put_rows(p, cell->shape);
        put_field(p, "volume", cell->shape->volume);
        if (p->replay->shapes.count)
            put_field(p, "from", REPLAY_END);
        fputc('}', p->stream);
    }
    close_list(p);
}

static void put_link(page *p, size_t first, size_t second, const double portal[3]) {
    put_integer(p, first);
    put_integer(p, second);
    put_point(p, portal);
}

static void put_links(page *p) {
    open_list(p, "links");
    for (size_t i = 0; i < p->replay->links.count; i++) {
        const replay_link *link = &p->replay->links.items[i];
        put_link(p, link->shapes[0], link->shapes[1], link->portal);
    }
    const psc_map *map = p->view->map;
    size_t first = p->replay->shapes.count;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_cell *cell = psc_map_cell_at(map, i);
        for (size_t e = 0; e < cell->edge_count; e++) {
            const psc_edge *edge = cell->edges[e];
            if (edge->cells[0] == cell->id)
                put_link(p, first + i, first + psc_cell_neighbour(cell, e)->index, edge->portal);
        }
    }
    close_list(p);
}

static void put_timed_points(page *p, const replay_points *points) {
    for (size_t i = 0; i < points->count; i++) {
        put_rounded(p, points->items[i].time, 1000);
        put_point(p, points->items[i].position);
    }
}

static void put_run(page *p) {
    open_list(p, "trajectories");
    for (size_t i = 0; i < p->replay->robot_count; i++) {
        open_inner_list(p);
        put_timed_points(p, &p->replay->trajectories[i]);
        close_list(p);
    }
    close_list(p);
    open_list(p, "spots");
    put_timed_points(p, &p->replay->spots);
    close_list(p);
}

static void put_left(page *p) {
    open_list(p, "left");
    for (size_t i = 0; i < p->view->left_count; i++) {
        const psc_view_left *left = &p->view->left[i];
        if (!vec_finite(left->at))
            continue;
        next_item(p);
        fputs("{\"reason\":", p->stream);
        psc_write_json_string(p->stream, left->reason ? left->reason : "");
        put_points(p, "at", left->at, 1);
        fputc('}', p->stream);
    }
    close_list(p);
}

/* Thinned at random, since keeping every nth voxel would draw stripes. */
static void put_surface(page *p) {
    psc_random random = {1};
    double unseen = p->replay->sightings.count ? 1e30 : -1;
    open_list(p, "surface");
    for (size_t i = 0; i < p->view->surface_count; i++) {
        const double *point = p->view->surface + 3 * i;
        if (!vec_finite(point) ||
            random_uniform(&random, 0, p->view->surface_count) >= MOST_SURFACE_POINTS)
            continue;
        double local[3];
        to_local(p, point, local);
        for (int k = 0; k < 3; k++)
            put_integer(p, 100 * local[k]);
        put_integer(p, floor(psc_replay_first_seen(p->replay, point, unseen)));
    }
    close_list(p);
}

static void put_labels(page *p) {
    open_list(p, "labels");
    for (size_t i = 0; i < psc_map_label_count(p->view->map); i++) {
        const psc_label *label = psc_map_label_at(p->view->map, i);
        next_item(p);
        fputs("{\"name\":", p->stream);
        psc_write_json_string(p->stream, label->name);
        put_points(p, "min", label->box.min, 1);
        put_points(p, "max", label->box.max, 1);
        fputc('}', p->stream);
    }
    close_list(p);
}

static void put_track(page *p) {
    size_t count;
    const psc_track_point *track = psc_map_track(p->view->map, &count);
    open_list(p, "track");
    for (size_t i = 0; i < count; i++) {
        put_integer(p, track[i].leg);
        put_point(p, track[i].position);
    }
    close_list(p);
}

static void put_body(page *p, const psc_body *body) {
    put_field(p, "radius", body->radius);
    put_field(p, "height", body->height);
    put_field(p, "bodyPoints", (double)body->point_count);
    put_field(p, "ground", body->ground);
    put_field(p, "maxStep", body->max_step);
    put_field(p, "maxSlope", body->max_slope);
}

static void put_data(page *p) {
    const psc_view *view = p->view;
    fputs("{\"title\":", p->stream);
    psc_write_json_string(p->stream, view->title ? view->title : "polyscout map");
    fputs(",\"caption\":", p->stream);
    psc_write_json_string(p->stream, view->caption ? view->caption : "");
    fputs(",\"mapPath\":", p->stream);
    psc_write_json_string(p->stream, p->map_path ? p->map_path : "map.json");
    put_field(p, "dim", p->dim);
    put_body(p, psc_map_body(view->map));
    fputs(",\"origin\":", p->stream);
    psc_write_json_numbers(p->stream, p->origin, 3);
    put_shapes(p);
    put_links(p);
    put_labels(p);
    put_track(p);
    put_run(p);
    put_left(p);
    put_surface(p);
    fputc('}', p->stream);
}

static void put_page(page *p) {
    fprintf(p->stream,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<title>polyscout map</title>\n<style>\n%s</style>\n%s"
            "<script type=\"application/json\" id=\"data\">\n",
            psc_page_style, psc_page_body);
    put_data(p);
    fprintf(p->stream, "\n</script>\n<script>\n\"use strict\";\n%s</script>\n</html>\n",
            psc_page_script);
}

/* A map may hold other text under the sketch's key; it is then drawn without. */
static psc_status write_page(const psc_view *given, const char *map_path, FILE *stream) {
    static const psc_replay no_replay;
    psc_view view = *given;
    double *sketch = NULL;
    if (!view.surface) {
        if (psc_map_surface(view.map, &sketch, &view.surface_count) == PSC_OUT_OF_MEMORY)
            return PSC_OUT_OF_MEMORY;
        view.surface = sketch;
    }
    page p = {.stream = stream,
              .view = &view,
              .map_path = map_path,
              .replay = view.replay ? view.replay : &no_replay,
              .dim = psc_map_place_dim(view.map)};
    size_t track_points;
    const psc_track_point *track = psc_map_track(view.map, &track_points);
    const psc_cell *first = psc_map_cell_at(view.map, 0);
    for (int k = 0; k < p.dim && (first || track_points); k++)
        p.origin[k] = round(first ? first->shape->centroid[k] : track->position[k]);
    put_page(&p);
    psc_free(sketch);
    return PSC_OK;
}

psc_status psc_view_write(const psc_view *view, const char *path, psc_error *error) {
    return psc_view_write_naming(view, NULL, path, error);
}

psc_status psc_view_write_naming(const psc_view *view, const char *map_path, const char *path,
                                 psc_error *error) {
    if (!view || !view->map)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no map to view");
    psc_output *output = NULL;
    PSC_TRY(psc_output_open(path, &output, error));
    if (write_page(view, map_path, psc_output_stream(output)) == PSC_OK)
        return psc_output_commit(output, error);
    psc_output_discard(output);
    return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "%s: out of memory", path);
}

psc_status psc_view_to_html(const psc_view *view, char **text, size_t *size) {
    if (!view || !view->map || !text)
        return PSC_INVALID_ARGUMENT;
    *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(text, &length);
    if (!stream)
        return PSC_OUT_OF_MEMORY;
    bool written = write_page(view, NULL, stream) == PSC_OK && !ferror(stream);
    if (fclose(stream) != 0 || !written || !*text) {
        psc_free(*text);
        *text = NULL;
        return PSC_OUT_OF_MEMORY;
    }
    if (size)
        *size = length;
    return PSC_OK;
}

psc_status psc_map_to_html(const psc_map *map, const char *title, char **text, size_t *size) {
    return psc_view_to_html(&(psc_view){.map = map, .title = title}, text, size);
}
