/* The transition graph as GraphML, and as Graphviz's DOT. */
#include "io/write/export.h"
#include "map/places.h"

#include <math.h>

static void write_xml_text(FILE *stream, const char *text) {
    for (; *text; text++) {
        if (*text == '&' || *text == '<' || *text == '>')
            fprintf(stream, "&#%d;", *text);
        else
            fputc(*text, stream);
    }
}

static void write_keys(FILE *stream, const char *owner, const char *type, const char *const *names,
                       size_t count) {
    for (size_t i = 0; i < count; i++)
        fprintf(stream, "  <key id=\"%s\" for=\"%s\" attr.name=\"%s\" attr.type=\"%s\"/>\n",
                names[i], owner, names[i], type);
}

static void write_data(FILE *stream, const char *const *keys, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char text[PSC_NUMBER_BYTES];
        fprintf(stream, "      <data key=\"%s\">%s</data>\n", keys[i],
                psc_format_number(values[i], text));
    }
}

/* What only some maps have comes last, so that the others can leave it out. */
static const char *const graph_numbers[] = {"radius"};
static const char *const graph_texts[] = {"robot"};
static const char *const node_numbers[] = {"volume", "terrain", "x", "y", "z"};
static const char *const node_texts[] = {"A", "b", "labels", "floor"};
static const char *const edge_numbers[] = {"cost",     "weight",   "clearance",
                                           "portal_x", "portal_y", "portal_z"};

static void write_graphml_node(const psc_export_job *job, const psc_cell *cell) {
    FILE *stream = job->stream;
    double centre[3];
    psc_export_centroid(cell, centre);
    const double values[] = {cell->shape->volume, job->weights[cell->index], centre[0], centre[1],
                             centre[2]};
    fprintf(stream, "    <node id=\"%" PRId64 "\">\n", cell->id);
    write_data(stream, node_numbers, values, 2 + job->dim);
    for (int offsets = 0; offsets < 2; offsets++) {
        fprintf(stream, "      <data key=\"%s\">", node_texts[offsets]);
        psc_write_json_rows(stream, cell->shape, offsets);
        fputs("</data>\n", stream);
    }
    if (cell->shape->has_floor) {
        fputs("      <data key=\"floor\">", stream);
        psc_write_json_numbers(stream, cell->shape->floor, 3);
        fputs("</data>\n", stream);
    }
    size_t written = 0;
    for (size_t i = 0; i < job->places.count; i++) {
        if (!job->places.items[i].touched[cell->index])
            continue;
        fputs(written++ ? "\n" : "      <data key=\"labels\">", stream);
        write_xml_text(stream, job->places.items[i].name);
    }
    fputs(written ? "</data>\n    </node>\n" : "    </node>\n", stream);
}

psc_status psc_export_graphml(const psc_export_job *job) {
    FILE *stream = job->stream;
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
          stream);
    write_keys(stream, "graph", "double", graph_numbers, 1);
    write_keys(stream, "graph", "string", graph_texts, !psc_body_is_ball(job->body));
    write_keys(stream, "node", "double", node_numbers, 2 + job->dim);
    write_keys(stream, "node", "string", node_texts, 3 + job->body->ground);
    write_keys(stream, "edge", "double", edge_numbers, 3 + job->dim);
    fputs("  <graph edgedefault=\"undirected\">\n", stream);
    write_data(stream, graph_numbers, &job->body->radius, 1);
    psc_export_robot(job, stream, "      <data key=\"robot\">", "</data>\n");
    for (size_t i = 0; i < job->cell_count; i++)
        write_graphml_node(job, psc_map_cell_at(job->map, i));
    for (psc_edge_walk walk = {0}; psc_next_edge(job->map, &walk);) {
        const psc_edge *edge = walk.edge;
        double weight = psc_move_weighted(walk.from, walk.to, edge, job->weights), portal[3];
        psc_export_portal(&walk, portal);
        const double values[] = {edge->cost, weight,    edge->clearance,
                                 portal[0],  portal[1], portal[2]};
        fprintf(stream, "    <edge source=\"%" PRId64 "\" target=\"%" PRId64 "\">\n", walk.from->id,
                walk.to->id);
        write_data(stream, edge_numbers, values, 3 + job->dim);
        fputs("    </edge>\n", stream);
    }
    fputs("  </graph>\n</graphml>\n", stream);
    return PSC_OK;
}

/* Graphviz reads both backslash escapes and HTML entities in a label. */
static void write_dot_text(FILE *stream, const char *text) {
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', stream);
        fputc(*text, stream);
        if (*text == '&')
            fputs("amp;", stream);
    }
}

psc_status psc_export_dot(const psc_export_job *job) {
    FILE *stream = job->stream;
    char x[PSC_NUMBER_BYTES], y[PSC_NUMBER_BYTES];
    fputs("graph polyscout {\n  node [shape=box, style=\"filled,rounded\"];\n", stream);
    psc_export_robot(job, stream, "  // robot: ", "\n");
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_cell *cell = psc_map_cell_at(job->map, i);
        fprintf(stream, "  %" PRId64 " [label=\"%" PRId64, cell->id, cell->id);
        double centre[3];
        psc_export_centroid(cell, centre);
        /* The drawing is from above, where nothing else tells the levels apart. */
        if (job->body->ground)
            fprintf(stream, "\\nz = %s", psc_format_number(round(100 * centre[2]) / 100 + 0.0, x));
        for (size_t j = 0; j < job->places.count; j++) {
            if (!job->places.items[j].touched[i])
                continue;
            fputs("\\n", stream);
            write_dot_text(stream, job->places.items[j].name);
        }
        uint8_t colour[3];
        psc_export_colour(cell->id, colour);
        /* From the first cell, since Graphviz cannot draw far from its origin. */
        const double *origin = psc_map_cell_at(job->map, 0)->shape->centroid;
        fprintf(stream, "\", fillcolor=\"#%02x%02x%02x\", pos=\"%s,%s!\"];\n", colour[0], colour[1],
                colour[2], psc_format_number(centre[0] - origin[0], x),
                psc_format_number(centre[1] - origin[1], y));
    }
    for (psc_edge_walk walk = {0}; psc_next_edge(job->map, &walk);)
        fprintf(stream, "  %" PRId64 " -- %" PRId64 " [cost=\"%s\"];\n", walk.from->id, walk.to->id,
                psc_format_number(walk.edge->cost, x));
    fputs("}\n", stream);
    return PSC_OK;
}
