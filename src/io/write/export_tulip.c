/* TuLiP has no file format for transition systems, so this is a Python module that builds one.
 * Being in a cell that touches a place is not being at the place, so each such pair of a cell and
 * a place gets a state of its own. A JSON string is also a Python one. */
#include "io/write/export.h"
#include "map/places.h"

#include <math.h>

static const char preface[] =
    "\"\"\"A polyscout map as a TuLiP transition system, ts.\n"
    "\n"
    "Each place has two propositions. Ask for at_NAME to visit it: that holds only at stops "
    "inside\n"
    "the place. Forbid near_NAME to avoid it: that holds throughout each cell that touches it.\n"
    "\"\"\"\n"
    "\n"
    "from tulip import transys\n";

static const char program[] =
    "\n"
    "ts = transys.FTS()\n"
    "ts.atomic_propositions.add_from(\n"
    "    {kind + word for word in identifiers.values() for kind in (\"at_\", \"near_\")}\n"
    ")\n"
    "for name, state in states.items():\n"
    "    ts.states.add(name, ap=set(state[\"ap\"]))\n"
    "for name, state in states.items():\n"
    "    for successor in state[\"next\"]:\n"
    "        ts.transitions.add(name, successor)\n"
    "ts.states.initial.add_from(initial)\n"
    "\n"
    "\n"
    "def waypoints(run):\n"
    "    \"\"\"The points that carry out a list of states; each leg lies in a cell of the "
    "run.\"\"\"\n"
    "    points = [start if start and run[0] in initial else states[run[0]][\"point\"]]\n"
    "    for before, after in zip(run, run[1:]):\n"
    "        if after not in states[before][\"next\"]:\n"
    "            raise ValueError(f\"no transition leads from {before} to {after}\")\n"
    "        cells = states[before][\"cell\"], states[after][\"cell\"]\n"
    "        if cells[0] != cells[1]:\n"
    "            points.append(portals[min(cells), max(cells)])\n"
    "        elif before != after and after != f\"c{cells[1]}\":\n"
    "            points.append(states[after][\"point\"])\n"
    "    return points\n";

/* The state of a stop in a place or, without one, that of the cell. */
static void write_name(FILE *stream, const char *before, const psc_cell *cell,
                       const psc_place *stop) {
    fprintf(stream, "%s\"c%" PRId64 "%s%s\"", before, cell->id, stop ? "_" : "",
            stop ? stop->identifier : "");
}

static void write_propositions(const psc_export_job *job, size_t index, const psc_place *stop) {
    size_t written = 0;
    for (size_t i = 0; i < job->places.count; i++)
        if (job->places.items[i].touched[index])
            fprintf(job->stream, "%s\"near_%s\"", written++ ? ", " : "",
                    job->places.items[i].identifier);
    if (stop)
        fprintf(job->stream, ", \"at_%s\"", stop->identifier);
}

static double stop_in(const psc_export_job *job, const psc_place *place, size_t index,
                      double point[3]) {
    if (!place->touched[index] || job->mdp->failed[index])
        return -1;
    return psc_place_stop(job->map, place->name, psc_map_cell_at(job->map, index), point);
}

static bool has_stop(const psc_export_job *job, const psc_place *place, size_t index) {
    double point[3];
    return stop_in(job, place, index, point) >= place->least_depth;
}

/* A robot would miss a stop in a cell that only grazes the place. */
static void set_least_depth(const psc_export_job *job, psc_place *place) {
    double deepest = 0, point[3];
    for (size_t i = 0; i < job->cell_count; i++)
        deepest = fmax(deepest, stop_in(job, place, i, point));
    place->least_depth = psc_stop_least_depth(deepest);
}

static void write_successors(const psc_export_job *job, const psc_cell *cell,
                             const psc_place *stop) {
    write_name(job->stream, "", cell, NULL);
    for (size_t i = 0; i < job->places.count; i++)
        if (has_stop(job, &job->places.items[i], cell->index))
            write_name(job->stream, ", ", cell, &job->places.items[i]);
    for (size_t i = 0; !stop && i < cell->edge_count; i++)
        write_name(job->stream, ", ", psc_cell_neighbour(cell, i), NULL);
}

static void write_state(const psc_export_job *job, const psc_cell *cell, const psc_place *stop) {
    FILE *stream = job->stream;
    double point[3];
    if (!stop || stop_in(job, stop, cell->index, point) < 0)
        psc_export_centroid(cell, point);
    write_name(stream, "    ", cell, stop);
    fprintf(stream, ": {\"cell\": %" PRId64 ", \"point\": ", cell->id);
    psc_write_json_numbers(stream, point, job->dim);
    fputs(", \"ap\": [", stream);
    write_propositions(job, cell->index, stop);
    fputs("], \"next\": [", stream);
    if (!job->mdp->failed[cell->index])
        write_successors(job, cell, stop);
    fputs("]},\n", stream);
}

static void write_states(const psc_export_job *job) {
    for (size_t i = 0; i < job->places.count; i++)
        set_least_depth(job, &job->places.items[i]);
    fputs("\nstates = {\n", job->stream);
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_cell *cell = psc_map_cell_at(job->map, i);
        write_state(job, cell, NULL);
        for (size_t j = 0; j < job->places.count; j++)
            if (has_stop(job, &job->places.items[j], i))
                write_state(job, cell, &job->places.items[j]);
    }
    fputs("}\n", job->stream);
}

static void write_portals(const psc_export_job *job) {
    fputs("\nportals = {\n", job->stream);
    for (psc_edge_walk walk = {0}; psc_next_edge(job->map, &walk);) {
        fprintf(job->stream, "    (%" PRId64 ", %" PRId64 "): ", walk.from->id, walk.to->id);
        double portal[3];
        psc_export_portal(&walk, portal);
        psc_write_json_numbers(job->stream, portal, job->dim);
        fputs(",\n", job->stream);
    }
    fputs("}\n", job->stream);
}

static void write_start(const psc_export_job *job) {
    fputs("\nstart = ", job->stream);
    if (job->start_cell) {
        psc_write_json_numbers(job->stream, job->start, job->dim);
        write_name(job->stream, "\ninitial = [", job->start_cell, NULL);
        fputs("]\n", job->stream);
    } else {
        fputs("None\ninitial = [name for name, state in states.items() if name == "
              "f\"c{state['cell']}\"]\n",
              job->stream);
    }
}

psc_status psc_export_tulip(const psc_export_job *job) {
    fputs(preface, job->stream);
    psc_export_robot(job, job->stream, "\n# robot: ", "\n");
    fputs("\n# For each label, the NAME in its propositions.\nidentifiers = {\n", job->stream);
    for (size_t i = 0; i < job->places.count; i++) {
        fputs("    ", job->stream);
        psc_write_json_string(job->stream, job->places.items[i].name);
        fprintf(job->stream, ": \"%s\",\n", job->places.items[i].identifier);
    }
    fputs("}\n", job->stream);
    write_states(job);
    write_portals(job);
    write_start(job);
    fputs(program, job->stream);
    return PSC_OK;
}
