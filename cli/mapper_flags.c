#include "mapper_flags.h"

#include "polyscout/presets.h"
#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "polyscout/support/words.h"
#include "settings.h"

#include <string.h>

const cli_option cli_cover_options[] = {
    {"settings", CLI_TEXT, "FILE",
     "YAML whose keys are these options; flags override it; may repeat"},
    {"radius", CLI_NUMBER, "M", "of the robot (0.3)"},
    {"height", CLI_NUMBER, "M", "makes the robot an upright cylinder, and no ball"},
    {"body-point", CLI_NUMBERS, "X,Y[,Z]",
     "a corner of a body that never turns, which the radius rounds; may repeat"},
    {"margin", CLI_NUMBER, "M", "kept beyond the body, for pose and tracking error"},
    {"ground", CLI_FLAG, NULL, "the robot drives: 2D cells on floor that was seen; needs --height"},
    {"max-step", CLI_NUMBER, "M", "with --ground: the highest that it can climb (0.05)"},
    {"max-slope", CLI_NUMBER, "RAD", "with --ground: the steepest that it can take (0.15)"},
    {"max-rows", CLI_INTEGER, "N", "the most facets of a cell; 0 for any number (64)"},
    {"min-gain", CLI_NUMBER, "VOLUME", "new space that a cell must add; more gives fewer cells"},
    {"keep-out", CLI_NUMBERS, "X0,Y0,Z0,X1,Y1,Z1",
     "a box to stay out of; X0,Y0,X1,Y1 for any height; may repeat"},
    {"threads", CLI_INTEGER, "N", "the map is the same for any number"},
    {0}};

const cli_option cli_mapper_options[] = {
    {"range", CLI_NUMBER, "M", "use nothing further from the sensor (10)"},
    {"min-range", CLI_NUMBER, "M", "nearer returns are the robot itself"},
    {"dim", CLI_CHOICE, "2|3", "of the map; 2 for planar scans or a band, else 3"},
    {"band", CLI_NUMBERS, "LO,HI", "heights that a ground robot sweeps: a 2D map from 3D scans"},
    {"method", CLI_CHOICE, "observed|paper", "paper is for comparison, and is not safe (observed)"},
    {"voxel", CLI_NUMBER, "M", "size of the evidence's voxels"},
    {"base-height", CLI_NUMBER, "M",
     "with --ground: of the posed frame over the floor (estimated)"},
    {"on-robot", CLI_FLAG, NULL,
     "the robot carried the sensors: drop its own returns, keep its track"},
    {"body-radius", CLI_NUMBER, "M", "the robot fills this ball round the sensor, so it is free"},
    {"no-return-is-free", CLI_FLAG, NULL, "as under open sky; wrong for glass and black paint"},
    {"glass", CLI_FLAG, NULL, "keep any return that may be a pane"},
    {0}};

const cli_option cli_sensor_options[] = {
    {"sensor", CLI_TEXT, "NAME",
     "a preset such as vlp16, os1, mid360, rplidar or d435; may repeat, one a --topic"},
    {"noise", CLI_NUMBERS, "M[,GROWTH]",
     "a range r has the deviation M + GROWTH r^2; may repeat, one a --topic"},
    {"evidence", CLI_TEXT, "FILE", "also save what was seen, to carry on later"},
    {"resume", CLI_TEXT, "FILE", "carry on from saved evidence, with its settings"},
    {"memory", CLI_NUMBER, "MB",
     "keep within this, with the rest in a file in $TMPDIR or /var/tmp"},
    {0}};

const cli_option cli_stored_options[] = {
    {"output", CLI_TEXT, "MAP.json", "where to write the map"},
    {"evidence", CLI_TEXT, "NEW", "also save the evidence as it then is"},
    {"refit", CLI_FLAG, NULL, "take longer, for fewer and larger cells"},
    {"memory", CLI_NUMBER, "MB", "keep within this, as for `map`"},
    {"threads", CLI_INTEGER, "N", "the map is the same for any number"},
    {"json", CLI_FLAG, NULL, "print the summary as JSON"},
    {0}};

/* Sets NULL when none is asked for. */
static int find_preset(const cli_args *args, const char *name, const psc_preset **found) {
    if ((*found = psc_preset_named(name)) || !name || !strcmp(name, "auto"))
        return CLI_DONE;
    const psc_preset *nearest = psc_preset_at(0), *preset;
    char names[256] = "";
    for (size_t i = 0; (preset = psc_preset_at(i)); i++) {
        if (psc_edit_distance(name, preset->name) < psc_edit_distance(name, nearest->name))
            nearest = preset;
        psc_append(names, sizeof names, " %s", preset->name);
    }
    return cli_usage_error(args, "unknown sensor '%s'; the nearest is %s, of:%s auto", name,
                           nearest->name, names);
}

/* Of a flag that is given once for all topics, or once for each. */
static int value_for_topic(const cli_args *args, const char *name, size_t index,
                           const char **value) {
    size_t count = cli_given(args, name), topics = cli_given(args, "topic");
    *value = count == topics ? cli_text_at(args, name, index) : cli_text(args, name, NULL);
    if (count > 1 && topics > 1 && count != topics)
        return cli_usage_error(args,
                               "--%s is given %zu times for %zu topics; give it once, or once "
                               "for each",
                               name, count, topics);
    if (count > 1 && topics <= 1)
        cli_warn("--%s is given %zu times for one sensor; only the last, %s, counts", name, count,
                 *value);
    return CLI_DONE;
}

static int read_sensor(const cli_args *args, size_t index, psc_sensor *sensor) {
    const char *name, *noise_text;
    const psc_preset *preset;
    CLI_TRY(value_for_topic(args, "sensor", index, &name));
    CLI_TRY(value_for_topic(args, "noise", index, &noise_text));
    CLI_TRY(find_preset(args, name, &preset));
    psc_sensor_defaults(sensor, sizeof *sensor);
    if (preset)
        *sensor = preset->sensor;
    /* A minimum range that all share is the mapper's own, and is saved with its evidence. */
    if (cli_given(args, "min-range") || cli_given(args, "sensor") < 2)
        sensor->min_range = 0;
    double noise[2] = {sensor->noise, sensor->noise_growth};
    if (cli_parse_numbers(noise_text, noise, 2) > 2 || noise[0] < 0 || noise[1] < 0)
        return cli_usage_error(args, "--noise takes M or M,GROWTH, neither negative");
    sensor->noise = noise[0];
    sensor->noise_growth = noise[1];
    return CLI_DONE;
}

static int read_topics(const cli_args *args, const char *topics[PSC_MAX_SENSORS]) {
    size_t count = cli_given(args, "topic");
    if (count > PSC_MAX_SENSORS)
        return cli_usage_error(args, "--topic is given %zu times, and the limit is %d", count,
                               PSC_MAX_SENSORS);
    for (size_t i = 0; i < count; i++) {
        const char *name = topics[i] = cli_text_at(args, "topic", i);
        for (size_t j = 0; j < i; j++)
            if (!strcmp(name + (*name == '/'), topics[j] + (*topics[j] == '/')))
                return cli_usage_error(args, "--topic %s is given twice", name);
    }
    return CLI_DONE;
}

int cli_read_sensors(const cli_args *args, cli_sensors *all, psc_read_options *options) {
    size_t count = cli_given(args, "topic");
    CLI_TRY(read_topics(args, all->topics));
    if (count > 1 && cli_given(args, "sensor-frame") == 1)
        return cli_usage_error(args,
                               "give --sensor-frame once for each --topic, with auto for none");
    for (size_t i = 0; i < count || i == 0; i++) {
        CLI_TRY(read_sensor(args, i, &all->sensors[i]));
        CLI_TRY(value_for_topic(args, "sensor-frame", i, &all->frames[i]));
        if (all->frames[i] && !strcmp(all->frames[i], "auto"))
            all->frames[i] = NULL;
        all->addresses[i] = &all->sensors[i];
    }
    options->topics = all->topics;
    options->topic_count = count;
    options->topic_sensors = all->addresses;
    options->topic_sensor_frames = all->frames;
    options->sensor = count ? NULL : &all->sensors[0];
    options->sensor_frame = count ? NULL : all->frames[0];
    if (cli_given(args, "no-deskew") && cli_given(args, "trust-times"))
        return cli_usage_error(args, "--no-deskew and --trust-times contradict each other");
    options->deskewing = cli_given(args, "no-deskew")     ? PSC_DESKEW_NEVER
                         : cli_given(args, "trust-times") ? PSC_DESKEW_AS_STATED
                                                          : PSC_DESKEW_CHECKED;
    return CLI_DONE;
}

/* The mapper's must suit every sensor, so it is the least of their own. */
static int read_least_range(const cli_args *args, double *min_range) {
    size_t count = cli_given(args, "sensor");
    size_t first = count && cli_given(args, "topic") < 2 ? count - 1 : 0;
    for (size_t i = first; i < count; i++) {
        const psc_preset *preset;
        CLI_TRY(find_preset(args, cli_text_at(args, "sensor", i), &preset));
        double own = preset ? preset->sensor.min_range : 0;
        *min_range = i == first ? own : psc_min(*min_range, own);
    }
    return CLI_DONE;
}

static int read_lengths(const cli_args *args, psc_mapper_options *o) {
    const struct {
        const char *name;
        double *value;
    } lengths[] = {
        {"radius", &o->radius},           {"margin", &o->margin}, {"range", &o->range},
        {"min-range", &o->min_range},     {"voxel", &o->voxel},   {"min-gain", &o->min_gain},
        {"body-radius", &o->body_radius}, {"height", &o->height}, {"max-step", &o->max_step},
        {"max-slope", &o->max_slope}};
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

static int read_body_points(const cli_args *args, psc_mapper_options *options,
                            cli_body_points room) {
    size_t count = cli_given(args, "body-point");
    if (count > PSC_MAX_BODY_POINTS)
        return cli_usage_error(args, "--body-point is given %zu times, and the limit is %d", count,
                               PSC_MAX_BODY_POINTS);
    for (size_t i = 0; i < count; i++) {
        room[3 * i + 2] = 0;
        size_t numbers = cli_parse_numbers(cli_text_at(args, "body-point", i), room + 3 * i, 3);
        if (numbers != 2 && numbers != 3)
            return cli_usage_error(args, "--body-point takes X,Y or X,Y,Z");
        options->body_points = room;
        options->body_point_count = count;
    }
    return CLI_DONE;
}

static int read_ground(const cli_args *args, psc_mapper_options *options) {
    static const char *const own[] = {"base-height", "max-step", "max-slope"};
    options->ground |= cli_given(args, "ground") > 0;
    options->base_height = cli_number(args, "base-height", options->base_height);
    for (size_t i = 0; i < PSC_COUNT(own) && !options->ground; i++)
        if (cli_given(args, own[i]))
            return cli_usage_error(args, "--%s is for --ground", own[i]);
    if (!options->ground)
        return CLI_DONE;
    if (options->height == 0)
        return cli_usage_error(args, "--ground needs --height, the robot's own");
    if (cli_given(args, "band") || cli_integer(args, "dim", 2) != 2)
        return cli_usage_error(
            args, "--ground makes a 2D map that follows the floor, so it cannot go with %s",
            cli_given(args, "band") ? "--band" : "--dim 3");
    options->dim = 2;
    return CLI_DONE;
}

int cli_read_mapper_options(const cli_args *args, psc_mapper_options *options,
                            cli_body_points room) {
    enum { MAX_THREADS = 64 };
    cli_warn_of_repeats(args, cli_cover_options);
    cli_warn_of_repeats(args, cli_mapper_options);
    cli_warn_of_repeats(args, cli_sensor_options);
    if (!cli_given(args, "resume"))
        CLI_TRY(read_least_range(args, &options->min_range));
    CLI_TRY(read_lengths(args, options));
    if (cli_integer(args, "threads", 1) - 1 >= MAX_THREADS)
        return cli_usage_error(args, "--threads takes 1 to %d", MAX_THREADS);
    options->threads = (int)cli_integer(args, "threads", (uint64_t)options->threads);
    options->dim = (int)cli_integer(args, "dim", (uint64_t)options->dim);
    options->max_rows = cli_integer(args, "max-rows", options->max_rows);
    CLI_TRY(read_body_points(args, options, room));
    CLI_TRY(read_ground(args, options));
    options->seed = cli_integer(args, "seed", options->seed);
    options->no_return_is_free |= cli_given(args, "no-return-is-free") > 0;
    options->on_robot |= cli_given(args, "on-robot") > 0;
    options->glass |= cli_given(args, "glass") > 0;
    if (cli_given(args, "method"))
        options->method =
            strcmp(cli_text(args, "method", ""), "paper") ? PSC_METHOD_OBSERVED : PSC_METHOD_PAPER;
    if (options->method == PSC_METHOD_PAPER && cli_integer(args, "max-rows", 0))
        return cli_usage_error(args,
                               "--method paper keeps all its rows, so it takes no --max-rows");
    if (options->method == PSC_METHOD_PAPER)
        cli_warn("--method paper takes unseen space as free, so its cells may hold obstacles; do "
                 "not drive by them");
    return CLI_DONE;
}
