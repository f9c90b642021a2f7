#include "mapper_flags.h"

#include "io/words.h"
#include "polyscout/support/basics.h"
#include "sensor_presets.h"

#include <string.h>

const cli_option cli_mapper_options[] = {
    {"settings", CLI_TEXT, "FILE", "YAML whose keys are these options; flags override it"},
    {"radius", CLI_NUMBER, "M", "of the robot (0.3)"},
    {"margin", CLI_NUMBER, "M", "kept beyond the radius, for pose and tracking error"},
    {"range", CLI_NUMBER, "M", "use nothing further from the sensor (10)"},
    {"min-range", CLI_NUMBER, "M", "nearer returns are the robot itself"},
    {"dim", CLI_CHOICE, "2|3", "of the map; 2 for planar scans or a band, else 3"},
    {"band", CLI_NUMBERS, "LO,HI", "heights that a ground robot sweeps: a 2D map from 3D scans"},
    {"method", CLI_CHOICE, "observed|paper", "paper is for comparison, and is not safe (observed)"},
    {"voxel", CLI_NUMBER, "M", "size of the evidence's voxels"},
    {"min-gain", CLI_NUMBER, "VOLUME", "new space that a cell must add; more gives fewer cells"},
    {"on-robot", CLI_FLAG, NULL,
     "the robot carried the sensors: drop its own returns, keep its track"},
    {"body-radius", CLI_NUMBER, "M", "the robot fills this ball round the sensor, so it is free"},
    {"no-return-is-free", CLI_FLAG, NULL, "as under open sky; wrong for glass and black paint"},
    {"glass", CLI_FLAG, NULL, "keep any return that may be a pane"},
    {"keep-out", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1",
     "a box to stay out of; X0,Y0,X1,Y1 for any height; may repeat"},
    {"threads", CLI_INTEGER, "N", "the map is the same for any number"},
    {0}};

const cli_option cli_sensor_options[] = {
    {"sensor", CLI_TEXT, "NAME", "a preset such as vlp16, os1, mid360, rplidar or d435"},
    {"noise", CLI_NUMBERS, "M[,GROWTH]", "a range r has the deviation M + GROWTH r^2"},
    {"evidence", CLI_TEXT, "FILE", "also save what was seen, to carry on later"},
    {"resume", CLI_TEXT, "FILE", "carry on from saved evidence, with its settings"},
    {0}};

/* Sets NULL when none is asked for. */
static int find_preset(const cli_args *args, const cli_sensor_preset **found) {
    const char *name = cli_text(args, "sensor", NULL);
    const cli_sensor_preset *nearest = cli_sensor_presets;
    char names[256] = "";
    *found = NULL;
    if (!name)
        return CLI_DONE;
    for (const cli_sensor_preset *preset = cli_sensor_presets; preset->name; preset++) {
        if (psc_edit_distance(name, preset->name) < psc_edit_distance(name, nearest->name))
            nearest = preset;
        psc_append(names, sizeof names, " %s", preset->name);
    }
    if (psc_edit_distance(name, nearest->name))
        return cli_usage_error(args, "unknown sensor '%s'; the nearest is %s, of:%s", name,
                               nearest->name, names);
    *found = nearest;
    return CLI_DONE;
}

int cli_read_sensor(const cli_args *args, psc_sensor *sensor) {
    const double degree = PSC_PI / 180;
    const cli_sensor_preset *preset;
    CLI_TRY(find_preset(args, &preset));
    psc_sensor_defaults(sensor, sizeof *sensor);
    if (preset) {
        sensor->kind = preset->kind;
        sensor->azimuth_max = preset->azimuth / 2 * degree;
        sensor->azimuth_min = -sensor->azimuth_max;
        sensor->elevation_min = preset->elevation[0] * degree;
        sensor->elevation_max = preset->elevation[1] * degree;
        sensor->noise = preset->noise;
        sensor->noise_growth = preset->noise_growth;
        sensor->max_range = preset->max_range;
    }
    double noise[2] = {sensor->noise, sensor->noise_growth};
    if (cli_parse_numbers(cli_text(args, "noise", NULL), noise, 2) > 2 || noise[0] < 0 ||
        noise[1] < 0)
        return cli_usage_error(args, "--noise takes M or M,GROWTH, neither negative");
    sensor->noise = noise[0];
    sensor->noise_growth = noise[1];
    return CLI_DONE;
}

static int read_lengths(const cli_args *args, psc_mapper_options *o) {
    const struct {
        const char *name;
        double *value;
    } lengths[] = {
        {"radius", &o->radius},          {"margin", &o->margin}, {"range", &o->range},
        {"min-range", &o->min_range},    {"voxel", &o->voxel},   {"min-gain", &o->min_gain},
        {"body-radius", &o->body_radius}};
    for (size_t i = 0; i < PSC_COUNT(lengths); i++) {
        if (cli_number(args, lengths[i].name, 0) < 0)
            return cli_usage_error(args, "--%s cannot be negative", lengths[i].name);
        *lengths[i].value = cli_number(args, lengths[i].name, *lengths[i].value);
    }
    if (o->range <= o->min_range)
        return cli_usage_error(args, "--range must be more than --min-range");
    if (!cli_given(args, "band"))
        return CLI_DONE;
    double band[2];
    if (cli_parse_numbers(cli_text(args, "band", NULL), band, 2) != 2 || band[0] >= band[1])
        return cli_usage_error(args, "--band takes LO,HI, with LO below HI");
    if (cli_integer(args, "dim", 2) != 2)
        return cli_usage_error(args, "--band makes a 2D map, so it cannot go with --dim 3");
    o->band_min = band[0];
    o->band_max = band[1];
    o->dim = 2;
    return CLI_DONE;
}

int cli_read_mapper_options(const cli_args *args, psc_mapper_options *options) {
    enum { MAX_THREADS = 64 };
    const cli_sensor_preset *preset;
    CLI_TRY(find_preset(args, &preset));
    if (preset && !cli_given(args, "resume"))
        options->min_range = preset->min_range;
    CLI_TRY(read_lengths(args, options));
    if (cli_integer(args, "threads", 1) - 1 >= MAX_THREADS)
        return cli_usage_error(args, "--threads takes 1 to %d", MAX_THREADS);
    options->threads = (int)cli_integer(args, "threads", (uint64_t)options->threads);
    options->dim = (int)cli_integer(args, "dim", (uint64_t)options->dim);
    options->seed = cli_integer(args, "seed", options->seed);
    options->no_return_is_free |= cli_given(args, "no-return-is-free") > 0;
    options->on_robot |= cli_given(args, "on-robot") > 0;
    options->glass |= cli_given(args, "glass") > 0;
    if (cli_given(args, "method"))
        options->method =
            strcmp(cli_text(args, "method", ""), "paper") ? PSC_METHOD_OBSERVED : PSC_METHOD_PAPER;
    if (options->method == PSC_METHOD_PAPER)
        cli_warn("--method paper takes unseen space as free, so its cells may hold obstacles; do "
                 "not drive by them");
    return CLI_DONE;
}
