/* Cells as coloured triangles, and those as PLY. */
#include "io/write/export.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

void psc_export_colour(psc_cell_id id, uint8_t colour[3]) {
    /* Steps of the golden angle keep the hues of nearby ids apart. */
    double hue = (double)(id % 4181) * PSC_PI * (3 - sqrt(5));
    for (int k = 0; k < 3; k++)
        colour[k] = (uint8_t)(180 + 70 * cos(hue + 2 * PSC_PI * k / 3));
}

static size_t add_triangle(uint32_t *corners, size_t count, uint32_t apex, const uint32_t *side) {
    if (side[0] == apex || side[1] == apex)
        return count;
    if (corners) {
        corners[3 * count] = apex;
        corners[3 * count + 1] = side[0];
        corners[3 * count + 2] = side[1];
    }
    return count + 1;
}

size_t psc_export_triangles(const psc_polytope *shape, uint32_t *corners) {
    size_t count = 0;
    for (size_t face = 0; face < shape->row_count; face++) {
        const uint32_t *ring = shape->face_vertices + shape->face_start[face];
        const uint32_t *end = shape->face_vertices + shape->face_start[face + 1];
        for (const uint32_t *side = ring; side + 1 < end; side++)
            count = add_triangle(corners, count, shape->dim == 2 ? 0 : ring[0], side);
    }
    return count;
}

/* A header is ASCII, and some readers look for its last word, end_header, in every line. */
static bool unfit_for_header(int32_t code) {
    return code > 0x7E || code == '_';
}

static void write_header(const psc_export_job *job, size_t vertices, size_t triangles) {
    FILE *stream = job->stream;
    fputs("ply\nformat ascii 1.0\ncomment Cells of a polyscout map, in metres with z up\n", stream);
    psc_export_robot(job, stream, "comment robot ", "\n");
    for (size_t i = 0; i < psc_map_label_count(job->map); i++) {
        const psc_label *label = psc_map_label_at(job->map, i);
        fputs("comment label {\"name\": \"", stream);
        psc_write_json_text(stream, label->name, unfit_for_header);
        fputs("\", \"min\": ", stream);
        psc_write_json_numbers(stream, label->box.min, job->dim);
        fputs(", \"max\": ", stream);
        psc_write_json_numbers(stream, label->box.max, job->dim);
        fputs("}\n", stream);
    }
    fprintf(stream,
            "element vertex %zu\nproperty double x\nproperty double y\nproperty double z\n"
            "property uchar red\nproperty uchar green\nproperty uchar blue\n"
            "element face %zu\nproperty list uchar int vertex_indices\nproperty %s cell\n"
            "end_header\n",
            vertices, triangles, psc_map_next_id(job->map) <= INT32_MAX ? "int" : "double");
}

static void write_vertices(FILE *stream, psc_cell_id id, const psc_polytope *shape) {
    uint8_t colour[3];
    psc_export_colour(id, colour);
    for (size_t i = 0; i < 3 * shape->vertex_count; i++) {
        psc_write_number(stream, shape->vertices[i]);
        fputc(' ', stream);
        if (i % 3 == 2)
            fprintf(stream, "%d %d %d\n", colour[0], colour[1], colour[2]);
    }
}

psc_status psc_export_ply(const psc_export_job *job) {
    size_t vertices = 0, triangles = 0, most = 1;
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_polytope *shape = psc_export_shape(job, i);
        size_t count = psc_export_triangles(shape, NULL);
        vertices += shape->vertex_count;
        triangles += count;
        most = count > most ? count : most;
    }
    uint32_t *corners = calloc(3 * most, sizeof *corners);
    if (!corners)
        return PSC_OUT_OF_MEMORY;
    write_header(job, vertices, triangles);
    for (size_t i = 0; i < job->cell_count; i++)
        write_vertices(job->stream, psc_map_cell_at(job->map, i)->id, psc_export_shape(job, i));
    for (size_t i = 0, first = 0; i < job->cell_count; i++) {
        const psc_cell *cell = psc_map_cell_at(job->map, i);
        size_t count = psc_export_triangles(psc_export_shape(job, i), corners);
        for (const uint32_t *corner = corners; corner < corners + 3 * count; corner += 3)
            fprintf(job->stream, "3 %zu %zu %zu %" PRId64 "\n", first + corner[0],
                    first + corner[1], first + corner[2], cell->id);
        first += psc_export_shape(job, i)->vertex_count;
    }
    free(corners);
    return PSC_OK;
}
