/* A ROS map_server map: a YAML file that names an image. */
#include "io/folder.h"
#include "io/image.h"
#include "io/read_options.h"
#include "io/table.h"
#include "io/words.h"
#include "io/yaml_file.h"
#include "polyscout/io.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct grid_settings {
    const char *image;
    double resolution, origin[3], free_below, occupied_above;
    bool negate, raw;
} grid_settings;

/* Keys within other keys are not the map's. */
static char *value_of(const psc_yaml *yaml, const char *key) {
    for (size_t i = 0; i < yaml->count; i++)
        if (yaml->items[i].depth == 1 && !strcmp(yaml->items[i].key, key))
            return yaml->items[i].value;
    return NULL;
}

/* A whole number, or one of YAML's words for a truth value. */
static bool parse_flag(const char *word, bool *flag) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "n", "y"};
    uint64_t number;
    if (psc_parse_count(word, &number))
        return *flag = number != 0, true;
    for (size_t i = 0; word && i < PSC_COUNT(words); i++)
        if (!strcasecmp(word, words[i]))
            return *flag = i % 2, true;
    return false;
}

/* The yaw may be no number, as map_saver writes for a quaternion of zeros. */
static bool parse_origin(char *text, double origin[3]) {
    char *cells[3];
    if (!text || psc_row_split(text, ',', cells, 3) != 3)
        return false;
    for (int k = 0; k < 3; k++)
        if (!psc_parse_number(cells[k] + !strcasecmp(cells[k], ".nan"), &origin[k]))
            return false;
    return isfinite(origin[0]) && isfinite(origin[1]) && !isinf(origin[2]);
}

/* Returns the key that is missing or wrong, or NULL. */
static const char *take_settings(const psc_yaml *yaml, grid_settings *s) {
    const char *mode = value_of(yaml, "mode");
    s->raw = mode && !strcasecmp(mode, "raw");
    if (!(s->image = value_of(yaml, "image")) || !*s->image)
        return "image";
    if (!psc_parse_number(value_of(yaml, "resolution"), &s->resolution) ||
        !(s->resolution > 0 && isfinite(s->resolution)))
        return "resolution";
    if (!parse_origin(value_of(yaml, "origin"), s->origin))
        return "origin";
    if (!psc_parse_number(value_of(yaml, "occupied_thresh"), &s->occupied_above))
        return "occupied_thresh";
    if (!psc_parse_number(value_of(yaml, "free_thresh"), &s->free_below))
        return "free_thresh";
    if (!parse_flag(value_of(yaml, "negate"), &s->negate))
        return "negate";
    return mode && !s->raw && strcasecmp(mode, "trinary") != 0 && strcasecmp(mode, "scale") != 0
               ? "mode"
               : NULL;
}

static psc_status check_settings(const char *path, const psc_yaml *yaml,
                                 const psc_read_options *options, grid_settings *s,
                                 psc_error *error) {
    const char *wrong = take_settings(yaml, s);
    if (wrong)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: as a map_server map, it lacks a valid '%s'",
                        path, wrong);
    if (!(0 <= s->free_below && s->free_below <= s->occupied_above && s->occupied_above <= 1))
        return PSC_FAIL(
            error, PSC_BAD_FORMAT,
            "%s: free_thresh is %g and occupied_thresh %g, but they must rise from 0 to "
            "1, as 0.25 and 0.65 do; they are no percentages",
            path, s->free_below, s->occupied_above);
    if (isnan(s->origin[2])) {
        psc_warn(options, "%s: the yaw of its origin is not a number; taking it as 0", path);
        s->origin[2] = 0;
    }
    return PSC_OK;
}

/* Counts the free pixels that are a clear grey. */
static psc_space classify(const psc_image *image, size_t pixel, const grid_settings *s,
                          size_t *greys) {
    size_t first = pixel * (size_t)image->channels, colours = image->channels > 2 ? 3 : 1;
    if (image->channels % 2 == 0 && image_sample(image, first + colours) < image->maximum)
        return PSC_UNKNOWN;
    double shade = 0;
    for (size_t k = 0; k < colours; k++)
        shade += image_sample(image, first + k);
    shade /= (double)colours * image->maximum;
    double occupancy = s->raw ? shade * 2.55 : s->negate ? shade : 1 - shade;
    /* Nav2 saves unknown space as grey 205, yet with a free_thresh that would make it free. */
    if (s->raw ? occupancy > 1.001 : lround(occupancy * 255) == 255 - 205)
        return PSC_UNKNOWN;
    *greys += occupancy > 0.15 && occupancy < s->free_below;
    return occupancy > s->occupied_above ? PSC_OCCUPIED
           : occupancy < s->free_below   ? PSC_FREE
                                         : PSC_UNKNOWN;
}

static psc_status make_grid(const psc_image *image, const grid_settings *s, psc_grid **out,
                            size_t *greys) {
    psc_grid *grid = *out = malloc(sizeof *grid + image->width * image->height);
    if (!grid)
        return PSC_OUT_OF_MEMORY;
    uint8_t *pixels = (uint8_t *)(grid + 1);
    *grid = (psc_grid){.size = sizeof *grid,
                       .width = image->width,
                       .height = image->height,
                       .pixels = pixels,
                       .resolution = s->resolution,
                       .origin = {s->origin[0], s->origin[1]},
                       .yaw = s->origin[2]};
    for (size_t row = image->height; row-- > 0;)
        for (size_t column = 0; column < image->width; column++)
            *pixels++ = (uint8_t)classify(image, row * image->width + column, s, greys);
    return PSC_OK;
}

static psc_status read_image(const char *path, const grid_settings *s,
                             const psc_read_options *options, psc_grid **out, psc_error *error) {
    char beside[PSC_PATH_BYTES];
    bool absolute = s->image[0] == '/';
    /* map_saver writes the path as it was typed, and the pair often moves. */
    if (!psc_find_beside(absolute ? "/" : path, s->image + absolute, beside) &&
        !psc_find_beside(path, psc_base_name(s->image), beside))
        return PSC_FAIL(error, PSC_IO_ERROR, "%s: its image %s does not exist", path, s->image);
    psc_stream stream;
    psc_image image = {0};
    psc_status status = psc_stream_open(&stream, beside, PSC_STREAM_BINARY, error);
    if (status == PSC_OK)
        status = psc_image_read(&stream, PSC_MAX_IMAGE_PIXELS, &image);
    psc_stream_close(&stream);
    size_t greys = 0;
    if (status == PSC_OK)
        status = make_grid(&image, s, out, &greys);
    if (100 * greys > image.width * image.height)
        psc_warn(options,
                 "%s: its free_thresh of %g makes %zu grey pixels free; if they are unknown space, "
                 "lower it to 0.15",
                 path, s->free_below, greys);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "%s: out of memory", beside);
    free(image.samples);
    return status;
}

psc_status psc_grid_read_with(const char *path, const psc_read_options *options, psc_grid **out,
                              psc_error *error) {
    *out = NULL;
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    psc_yaml yaml = {0};
    grid_settings settings = {0};
    psc_status status = psc_yaml_read(path, &yaml, error);
    if (status == PSC_OK)
        status = check_settings(path, &yaml, &ours, &settings, error);
    if (status == PSC_OK)
        status = read_image(path, &settings, &ours, out, error);
    psc_yaml_free(&yaml);
    return status;
}

psc_status psc_grid_read(const char *path, psc_grid **out, psc_error *error) {
    return psc_grid_read_with(path, NULL, out, error);
}
