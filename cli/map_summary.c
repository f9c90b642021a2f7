#include "map_summary.h"

#include "polyscout/output.h"
#include "polyscout/track.h"

#include <stdlib.h>

static void print_track(const psc_map *map, bool json, FILE *stream) {
    size_t points;
    psc_map_track(map, &points);
    if (!points)
        return;
    psc_track_summary track = psc_map_track_summary(map);
    if (json) {
        fprintf(stream,
                ", \"track\": {\"points\": %zu, \"open_length\": %.3f, \"blocked_length\": %.3f, "
                "\"blocked_legs\": %zu, \"gaps\": %zu}",
                points, track.open_length, track.blocked_length, track.blocked_legs, track.gaps);
        return;
    }
    fprintf(stream, " (with %.1f m of open track", track.open_length);
    if (track.blocked_legs)
        fprintf(stream, ", %.2f m blocked", track.blocked_length);
    if (track.gaps)
        fprintf(stream, ", %zu gap%s", track.gaps, track.gaps == 1 ? "" : "s");
    fputc(')', stream);
}

static void print_body(const psc_map *map, bool json, FILE *stream) {
    const psc_body *body = psc_map_body(map);
    char number[PSC_NUMBER_BYTES];
    psc_format_number(body->radius, number);
    if (json)
        fprintf(stream, "\"dim\": %d, \"radius\": %s", psc_map_dim(map), number);
    else if (body->ground)
        fprintf(stream, "ground map for radius %s m", number);
    else
        fprintf(stream, "%dD map for radius %s m", psc_map_dim(map), number);
    if (body->height > 0)
        fprintf(stream, json ? ", \"height\": %s" : " and height %s m",
                psc_format_number(body->height, number));
    if (body->point_count)
        fprintf(stream, json ? ", \"body_points\": %zu%s" : ", round %zu point%s",
                body->point_count, json || body->point_count == 1 ? "" : "s");
    if (json && body->ground)
        fputs(", \"ground\": true", stream);
}

psc_status cli_print_map_summary(const psc_map *map, bool json, FILE *stream) {
    size_t cells = psc_map_cell_count(map), edges = psc_map_edge_count(map), components = 0;
    size_t *component = calloc(cells + 1, sizeof *component);
    psc_status status =
        component ? psc_map_components(map, component, &components) : PSC_OUT_OF_MEMORY;
    free(component);
    if (status != PSC_OK)
        return status;
    print_body(map, json, stream);
    if (json)
        fprintf(stream, ", \"cells\": %zu, \"edges\": %zu, \"components\": %zu", cells, edges,
                components);
    else
        fprintf(stream, ": %zu cell%s, %zu edge%s, %zu component%s", cells, cells == 1 ? "" : "s",
                edges, edges == 1 ? "" : "s", components, components == 1 ? "" : "s");
    print_track(map, json, stream);
    return PSC_OK;
}
