/* Gathers what the formats need, and hands it to one of them. */
#include "polyscout/export.h"

#include "io/write/export.h"
#include "map/map.h"
#include "map/places.h"
#include "polyscout/mission.h"

#include <stdlib.h>
#include <string.h>

typedef struct format_entry {
    const char *name;
    psc_status (*write)(const psc_export_job *job);
    enum { SOLIDS, GRAPH, MOTION } holds;
} format_entry;

static const format_entry formats[] = {
    {"drake", psc_export_drake, SOLIDS},    {"tulip", psc_export_tulip, MOTION},
    {"prism", psc_export_prism, MOTION},    {"storm", psc_export_storm, MOTION},
    {"graphml", psc_export_graphml, GRAPH}, {"dot", psc_export_dot, GRAPH},
    {"ply", psc_export_ply, SOLIDS},        {"gltf", psc_export_gltf, SOLIDS},
    {"glb", psc_export_glb, SOLIDS},
};

void psc_export_defaults(psc_export_options *options, size_t size) {
    const psc_export_options ours = {.size = sizeof ours};
    psc_options_give(options, size, &ours, sizeof ours);
}

void psc_export_robot(const psc_export_job *job, FILE *stream, const char *before,
                      const char *after) {
    if (psc_body_is_ball(job->body))
        return;
    fprintf(stream, "%s{", before);
    psc_write_json_body(stream, job->body);
    fprintf(stream, "}%s", after);
}

static psc_status prepare(psc_export_job *job, const psc_export_options *options, bool *avoided,
                          psc_error *error) {
    PSC_TRY(psc_places_mark(job->map, options->avoid, options->avoid_count, avoided, error));
    if (options->start) {
        psc_cell_id id;
        PSC_TRY(psc_map_start_cell(job->map, options->start, options->avoid, options->avoid_count,
                                   &id, error));
        job->start_cell = psc_map_cell(job->map, id);
        psc_map_place(job->map, options->start, job->start);
    }
    PSC_TRY(psc_export_find_places(job));
    PSC_TRY(psc_map_terrain(job->map, job->weights));
    return psc_mdp_create(job->map, avoided, &job->mdp);
}

static psc_status make_slabs(psc_export_job *job, psc_error *error) {
    job->slabs = calloc(job->cell_count, sizeof(psc_polytope *));
    if (!job->slabs)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_cell *cell = psc_map_cell_at(job->map, i);
        psc_status status = psc_export_slab(job->map, cell->shape, &job->slabs[i]);
        if (status != PSC_OK)
            return PSC_FAIL(error, status, "cell %" PRId64 ": its floor gives no slab: %s",
                            cell->id, psc_status_text(status));
    }
    return PSC_OK;
}

static psc_status write_file(psc_export_job *job, const format_entry *format, const char *path,
                             psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    job->stream = psc_output_stream(output);
    psc_status status = format->write(job);
    if (status == PSC_OK)
        return psc_output_commit(output, error);
    psc_output_discard(output);
    return PSC_FAIL(error, status, "%s: the map is too large for %s", path, format->name);
}

static psc_status export_as(const psc_map *map, const format_entry *format, const char *path,
                            const psc_export_options *options, psc_error *error) {
    psc_export_job job = {.map = map,
                          .body = &map->body,
                          .dim = psc_map_place_dim(map),
                          .cell_count = psc_map_cell_count(map)};
    job.weights = calloc(job.cell_count, sizeof *job.weights);
    bool *avoided = calloc(job.cell_count, sizeof *avoided);
    psc_status status =
        job.weights && avoided ? prepare(&job, options, avoided, error) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK && map->body.ground && format->holds == SOLIDS)
        status = make_slabs(&job, error);
    if (status == PSC_OK)
        status = write_file(&job, format, path, error);
    for (size_t i = 0; job.slabs && i < job.cell_count; i++)
        psc_polytope_destroy(job.slabs[i]);
    free((void *)job.slabs);
    for (size_t i = 0; i < job.places.count; i++)
        free(job.places.items[i].touched);
    free(job.places.items);
    free(job.weights);
    free(avoided);
    psc_mdp_destroy(job.mdp);
    return status == PSC_OUT_OF_MEMORY ? PSC_FAIL(error, status, "out of memory") : status;
}

psc_status psc_export(const psc_map *map, const char *format, const char *path,
                      const psc_export_options *options, psc_error *error) {
    psc_export_options taken = {.size = sizeof taken};
    if (!map || !format || !psc_options_take(&taken, sizeof taken, options))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a map, a format and options from psc_export_defaults are needed");
    const format_entry *entry = formats, *end = formats + PSC_COUNT(formats);
    while (entry < end && strcmp(entry->name, format) != 0)
        entry++;
    if (entry == end)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "no format is named '%s'; there are %s",
                        format, PSC_EXPORT_FORMATS);
    if (entry->holds != MOTION && (taken.start || taken.avoid_count))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a start and places to avoid apply to tulip, prism and storm, not to %s",
                        format);
    if (!psc_map_cell_count(map))
        return PSC_FAIL(error, PSC_EMPTY, "the map has no cells to export");
    return export_as(map, entry, path, &taken, error);
}
