/* The YAML that Drake's LoadIrisRegionsYamlFile reads: an HPolyhedron for each name. */
#include "io/write/export.h"

#include <string.h>

/* To a reader of YAML 1.1, an exponent without a point before it makes a string. */
static void write_float(FILE *stream, const char *before, double value) {
    char text[PSC_NUMBER_BYTES];
    int digits = (int)strcspn(psc_format_number(value, text), "e");
    fprintf(stream, "%s%.*s%s%s", before, digits, text, strchr(text, '.') ? "" : ".0",
            text + digits);
}

static void write_heading(const psc_export_job *job) {
    char text[PSC_NUMBER_BYTES];
    fputs("# Cells A x <= b of a polyscout map, ", job->stream);
    if (job->body->ground)
        fprintf(job->stream, "as slabs %s m thick, for the floor under a robot's centre.\n",
                psc_format_number(psc_export_slab_thickness(job->map), text));
    else
        fprintf(job->stream, "for the centre of a robot of radius %s m.\n",
                psc_format_number(job->body->radius, text));
    psc_export_robot(job, job->stream, "# robot: ", "\n");
}

psc_status psc_export_drake(const psc_export_job *job) {
    FILE *stream = job->stream;
    write_heading(job);
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_cell *cell = psc_map_cell_at(job->map, i);
        const psc_polytope *shape = psc_export_shape(job, i);
        fprintf(stream, "cell_%" PRId64 ":\n  # labels: ", cell->id);
        psc_export_cell_labels(job, stream, i);
        fprintf(stream, "\n  ambient_dimension: %zu\n  A:\n", job->dim);
        for (size_t row = 0; row < shape->row_count; row++) {
            for (size_t k = 0; k < job->dim; k++)
                write_float(stream, k ? ", " : "    - [", shape->rows[row].a[k]);
            fputs("]\n", stream);
        }
        for (size_t row = 0; row < shape->row_count; row++)
            write_float(stream, row ? ", " : "  b: [", shape->rows[row].b);
        fputs("]\n", stream);
    }
    return PSC_OK;
}
