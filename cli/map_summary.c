#include "map_summary.h"

#include "polyscout/output.h"

#include <stdlib.h>

psc_status cli_print_map_summary(const psc_map *map, bool json, FILE *stream) {
    size_t cells = psc_map_cell_count(map), edges = psc_map_edge_count(map), components = 0;
    size_t *component = calloc(cells + 1, sizeof *component);
    psc_status status =
        component ? psc_map_components(map, component, &components) : PSC_OUT_OF_MEMORY;
    free(component);
    if (status != PSC_OK)
        return status;
    char radius[PSC_NUMBER_BYTES];
    psc_format_number(psc_map_radius(map), radius);
    if (json)
        fprintf(stream,
                "\"dim\": %d, \"radius\": %s, \"cells\": %zu, \"edges\": %zu, \"components\": %zu",
                psc_map_dim(map), radius, cells, edges, components);
    else
        fprintf(stream, "%dD map for radius %s m: %zu cell%s, %zu edge%s, %zu component%s",
                psc_map_dim(map), radius, cells, cells == 1 ? "" : "s", edges,
                edges == 1 ? "" : "s", components, components == 1 ? "" : "s");
    return PSC_OK;
}
