/* A mapper's options: their defaults, their limits, and what they leave to be chosen. */
#include "mapper/mapper.h"

enum { MOST_THREADS = 64 };
/* The ground keeps heights in 16 bits, so a robot is no taller than this, in voxels. */
enum { TALLEST_ON_GROUND = 256 };

void psc_mapper_defaults(psc_mapper_options *options, size_t size) {
    const psc_mapper_options defaults = {.dim = 3,
                                         .radius = 0.3,
                                         .range = 10,
                                         .threads = 1,
                                         .max_step = 0.05,
                                         .max_slope = 0.15,
                                         .base_height = NAN,
                                         .max_rows = PSC_USUAL_ROWS};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_limits(const psc_mapper_options *options, psc_error *error) {
    const struct {
        const char *name;
        double value, least, most;
    } limits[] = {
        {"dim", options->dim, 2, 3},
        {"method", options->method, PSC_METHOD_OBSERVED, PSC_METHOD_PAPER},
        {"radius", options->radius, 0, 50},
        {"margin", options->margin, 0, 50},
        {"range", options->range, 0.01, INFINITY},
        {"min_range", options->min_range, 0, options->range},
        {"band_min", options->band_min, -1e9, 1e9},
        {"band_max", options->band_max, options->band_min, 1e9},
        {"voxel", options->voxel == 0 ? 1 : options->voxel, 0.005, 20},
        {"min_gain", options->min_gain, 0, 1e9},
        {"body_radius", options->body_radius, 0, 10},
        {"base_height", isnan(options->base_height) ? 0 : options->base_height, -50, 50},
        {"max_rows", options->max_rows ? (double)options->max_rows : 1e9, 2 * options->dim, 1e9},
        {"threads", options->threads, 1, MOST_THREADS}};
    for (size_t i = 0; i < PSC_COUNT(limits); i++)
        if (!(limits[i].value >= limits[i].least && limits[i].value <= limits[i].most))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s is %g; it must be from %g to %g",
                            limits[i].name, limits[i].value, limits[i].least, limits[i].most);
    return PSC_OK;
}

static psc_status check_kind(const psc_mapper_options *options, psc_error *error) {
    bool band = options->band_min < options->band_max;
    psc_body body = body_of_options(options);
    if (band && options->dim == 3)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a band of heights is for 2D maps; dim is 3");
    if (band && options->ground)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a ground map follows the floor, so it takes no band of fixed heights");
    PSC_TRY(psc_body_check(&body, options->dim, error));
    if (options->method == PSC_METHOD_PAPER && !psc_body_is_ball(&body))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the paper's method is for a ball, without a height, points or a ground");
    return PSC_OK;
}

double psc_mapper_bluntness(const psc_mapper_options *options) {
    psc_body body = body_of_options(options);
    psc_envelope envelope =
        psc_envelope_of(&body, options->ground ? 3 : options->dim, options->margin);
    return envelope_bluntness(&envelope);
}

/* The envelope should span from two voxels, for octants to count, to one block, for erosion. A
 * floor's voxel must not hide much more than a step. */
static double choose_voxel(const psc_mapper_options *options) {
    psc_body body = body_of_options(options);
    double usual = options->dim == 3 || options->ground ? 0.1 : 0.05;
    double finest =
        psc_min(psc_mapper_bluntness(options) / 2, options->ground ? 2 * body.max_step : usual);
    double least = (options->radius + options->margin) / PSC_BLOCK_SIDE;
    return psc_max(psc_clamp(finest, usual / 2, usual), options->ground ? 0 : least);
}

psc_status psc_mapper_take_options(const psc_mapper_options *given, psc_mapper_options *options,
                                   psc_error *error) {
    psc_mapper_defaults(options, sizeof *options);
    if (!psc_options_take(options, sizeof *options, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the options were not filled by psc_mapper_defaults, or set a field of a "
                        "newer release");
    options->dim = options->ground ? 2 : options->dim;
    PSC_TRY(check_limits(options, error));
    PSC_TRY(check_kind(options, error));
    options->voxel = options->voxel == 0 ? choose_voxel(options) : options->voxel;
    options->max_rows = options->method == PSC_METHOD_PAPER ? 0 : options->max_rows;
    if (options->ground && options->height + options->margin > TALLEST_ON_GROUND * options->voxel)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a ground robot of %g m is too tall for voxels of %g m", options->height,
                        options->voxel);
    return PSC_OK;
}
