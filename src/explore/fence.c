/* The bounds as a fence: a box to keep out of beyond each face. */
#include "explore/explorer.h"

static const double THICKNESS = 1e4; /* m */

/* A floor at the height of the lowest face is within the bounds, as are its steps and noise. */
psc_status psc_explorer_fence(psc_mapper *mapper, const psc_box *bounds) {
    const psc_mapper_options *mapping = psc_mapper_get_options(mapper);
    bool has_heights = mapping->dim == 3 || (mapping->ground && bounds->min[2] < bounds->max[2]);
    for (int face = 0; face < (has_heights ? 6 : 4) && mapping->method != PSC_METHOD_PAPER;
         face++) {
        int axis = face / 2;
        psc_box box;
        for (int k = 0; k < 3; k++) {
            box.min[k] = (k < 2 || has_heights ? bounds->min[k] : 0) - THICKNESS;
            box.max[k] = (k < 2 || has_heights ? bounds->max[k] : 0) + THICKNESS;
        }
        if (isinf(face % 2 ? bounds->max[axis] : bounds->min[axis]))
            continue;
        if (face % 2)
            box.min[axis] = bounds->max[axis];
        else
            box.max[axis] =
                bounds->min[axis] - (axis == 2 && mapping->ground ? 4 * mapping->max_step : 0);
        PSC_TRY(psc_mapper_keep_out(mapper, &box));
    }
    return PSC_OK;
}

bool psc_explorer_is_fenced_out(const psc_explorer *explorer) {
    const psc_box *bounds = &explorer->options.bounds;
    const double *at = explorer->robot.position;
    for (int k = 0; k < psc_map_dim(explorer->map) && k < 3 && explorer->options.bounded; k++) {
        double way[3] = {0};
        way[k] = 1;
        double reach = psc_body_support(psc_map_body(explorer->map), way);
        if (at[k] - reach < bounds->min[k] || at[k] + reach > bounds->max[k])
            return true;
    }
    return false;
}
