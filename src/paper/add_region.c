/* Algorithm 2's dealings with the map: Add_criteria and Add_new_poly. */
#include "map/map.h"
#include "region/slice.h"

#include <stdlib.h>

/* The cells with which a shape would share an edge. */
typedef struct contacts {
    size_t count;
    size_t *indices;
    const psc_polytope **shapes;
} contacts;

static void free_contacts(contacts *met) {
    free(met->indices);
    free(met->shapes);
}

static psc_status find_contacts(const psc_map *map, const psc_polytope *shape, contacts *met) {
    size_t near = psc_map_cells_in_box(map, &shape->bounds, NULL, 0);
    psc_cell_id *ids = calloc(near + 1, sizeof *ids);
    *met = (contacts){.indices = calloc(near + 1, sizeof(size_t)),
                      .shapes = calloc(near + 1, sizeof(psc_polytope *))};
    psc_status status = ids && met->indices && met->shapes ? PSC_OK : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        psc_map_cells_in_box(map, &shape->bounds, ids, near);
    psc_clipper clipper = {0};
    for (size_t i = 0; status == PSC_OK && i < near; i++) {
        const psc_cell *cell = psc_map_cell(map, ids[i]);
        psc_map_link link;
        psc_status linked = psc_map_measure_link(map, &clipper, cell->shape, shape, &link);
        if (linked == PSC_OK) {
            met->indices[met->count] = cell->index;
            met->shapes[met->count++] = cell->shape;
        } else if (linked != PSC_EMPTY) {
            status = linked;
        }
    }
    psc_clipper_free(&clipper);
    free(ids);
    return status;
}

static psc_status joins_components(const psc_map *map, const contacts *met, bool *joins) {
    size_t count, *component = calloc(psc_map_cell_count(map), sizeof *component);
    psc_status status = component ? psc_map_components(map, component, &count) : PSC_OUT_OF_MEMORY;
    for (size_t i = 1; status == PSC_OK && i < met->count; i++)
        *joins |= component[met->indices[i]] != component[met->indices[0]];
    free(component);
    return status;
}

psc_status psc_add_criteria(const psc_map *map, const psc_piece *piece,
                            const psc_slice_options *given, bool *wanted) {
    psc_slice_options options;
    if (!map || !piece || !piece->shape || piece->shape->dim != psc_map_dim(map) || !wanted ||
        !psc_slice_take_options(&options, given))
        return PSC_INVALID_ARGUMENT;
    *wanted = piece->gain > 0 && piece->gain >= options.min_gain;
    if (*wanted)
        return PSC_OK;
    contacts met;
    psc_status status = find_contacts(map, piece->shape, &met);
    *wanted = status == PSC_OK && met.count == 0;
    if (status == PSC_OK && met.count > 1)
        status = joins_components(map, &met, wanted);
    free_contacts(&met);
    return status;
}

static psc_status add_if_wanted(psc_map *map, const psc_piece *piece,
                                const psc_slice_options *options) {
    bool wanted;
    psc_cell_id id;
    PSC_TRY(psc_add_criteria(map, piece, options, &wanted));
    return wanted ? psc_map_add_cell(map, piece->shape, &id) : PSC_OK;
}

psc_status psc_map_add_region(psc_map *map, const psc_polytope *region,
                              const psc_slice_options *options) {
    if (!map || !region || region->dim != psc_map_dim(map))
        return PSC_INVALID_ARGUMENT;
    contacts met;
    psc_pieces *pieces = NULL;
    psc_status status = find_contacts(map, region, &met);
    if (status == PSC_OK)
        status = psc_slice(region, met.shapes, met.count, options, &pieces);
    free_contacts(&met);
    for (size_t i = 0; status == PSC_OK && i < pieces->count; i++)
        status = add_if_wanted(map, &pieces->pieces[i], options);
    psc_pieces_destroy(pieces);
    /* Cells that abut leave no new space between them, yet the region may be what joins them. */
    return status == PSC_OK ? add_if_wanted(map, &(psc_piece){region, 0}, options) : status;
}
