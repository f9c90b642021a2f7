/* Records how a map grew, at intervals that lengthen so that a long run's page stays small. */
#include "viewer/replay.h"

#include "polyscout/support/vec.h"

#include <string.h>

static bool same_shape(const psc_polytope *a, const psc_polytope *b) {
    return a->row_count == b->row_count && a->volume == b->volume &&
           vec_distance(a->centroid, b->centroid) == 0 && vec_distance(a->floor, b->floor) == 0;
}

/* The place in the living list of the first shape whose id is not smaller. */
static size_t living_place(const psc_replay *replay, psc_cell_id id) {
    size_t low = 0, high = replay->living.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (replay->shapes.items[replay->living.items[middle]].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool lives_at(const psc_replay *replay, size_t place, psc_cell_id id) {
    return place < replay->living.count &&
           replay->shapes.items[replay->living.items[place]].id == id;
}

static void retire_shapes(psc_replay *replay, double time, const psc_map *map) {
    size_t kept = 0;
    for (size_t i = 0; i < replay->living.count; i++) {
        replay_shape *shape = &replay->shapes.items[replay->living.items[i]];
        const psc_cell *cell = psc_map_cell(map, shape->id);
        if (cell && same_shape(cell->shape, shape->polytope))
            replay->living.items[kept++] = replay->living.items[i];
        else
            shape->until = time;
    }
    replay->living.count = kept;
}

static psc_status admit_shape(psc_replay *replay, double time, const psc_cell *cell) {
    size_t place = living_place(replay, cell->id), index = replay->shapes.count;
    if (lives_at(replay, place, cell->id))
        return PSC_OK;
    if (!PSC_ROOM(replay->shapes, index + 1) ||
        !PSC_ROOM(replay->living, replay->living.count + 1) ||
        !PSC_ROOM(replay->links, replay->links.count + cell->edge_count))
        return PSC_OUT_OF_MEMORY;
    replay_shape shape = {cell->id, time, REPLAY_END, NULL};
    PSC_TRY(psc_polytope_copy(cell->shape, &shape.polytope));
    replay->shapes.items[replay->shapes.count++] = shape;

    /* A neighbour that is not living yet adds the link when it is admitted. */
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_edge *edge = cell->edges[i];
        psc_cell_id other = edge->cells[edge->cells[0] == cell->id];
        size_t other_place = living_place(replay, other);
        if (!lives_at(replay, other_place, other))
            continue;
        replay_link *link = &replay->links.items[replay->links.count++];
        *link = (replay_link){.shapes = {replay->living.items[other_place], index}};
        vec_copy(link->portal, edge->portal);
    }
    size_t *living = replay->living.items;
    memmove(living + place + 1, living + place, (replay->living.count++ - place) * sizeof *living);
    living[place] = index;
    return PSC_OK;
}

psc_status psc_replay_watch(psc_replay *replay, double time, const psc_mapper *mapper) {
    if (isnan(replay->start))
        replay->start = time;
    double elapsed = time - replay->start;
    if (time >= replay->next_cells) {
        const psc_map *map = psc_mapper_map(mapper);
        retire_shapes(replay, time, map);
        for (size_t i = 0; i < psc_map_cell_count(map); i++)
            PSC_TRY(admit_shape(replay, time, psc_map_cell_at(map, i)));
        replay->next_cells = time + psc_max(1, elapsed / 200);
    }
    if (time < replay->next_surface)
        return PSC_OK;
    replay->next_surface = time + psc_max(3, elapsed / 15);
    double *points = NULL;
    size_t count = 0;
    PSC_TRY(psc_mapper_surface(mapper, &points, &count));
    psc_status status = psc_replay_note_surface(replay, time, points, count);
    psc_free(points);
    return status;
}
