/* What a map carries of its mapper, so that it can be checked and drawn without it. */
#include "polyscout/intake.h"
#include "polyscout/output.h"
#include "polyscout/support/basics.h"
#include "polyscout/surface.h"

psc_status psc_mapper_note_ranges(const psc_mapper *mapper, psc_map *snapshot) {
    const psc_mapper_options *options = psc_mapper_get_options(mapper);
    char low[PSC_NUMBER_BYTES], high[PSC_NUMBER_BYTES], band[2 * PSC_NUMBER_BYTES];
    snprintf(band, sizeof band, "%s,%s", psc_format_number(options->band_min, low),
             psc_format_number(options->band_max, high));
    PSC_TRY(psc_map_set_note(snapshot, "min-range", psc_format_number(options->min_range, low)));
    PSC_TRY(psc_map_set_note(snapshot, "range", psc_format_number(options->range, high)));
    return psc_map_set_note(snapshot, "band", options->band_min < options->band_max ? band : NULL);
}

psc_status psc_mapper_note_surface(const psc_mapper *mapper, psc_map *snapshot) {
    double *points;
    size_t count;
    PSC_TRY(psc_mapper_surface(mapper, &points, &count));
    psc_status status = psc_map_set_surface(snapshot, points, count);
    psc_free(points);
    return status;
}
