/* A ROS map_server map: a YAML file that names an image. */
#include "io/folder.h"
#include "io/image.h"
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

static bool is_true(const char *word) {
    return word && (!strcmp(word, "1") || !strcasecmp(word, "true"));
}

/* Returns the key that is missing or wrong, or NULL. */
static const char *take_settings(const psc_yaml *yaml, grid_settings *s) {
    const char *mode = psc_yaml_value(yaml, "mode"), *negate = psc_yaml_value(yaml, "negate");
    char *origin = psc_yaml_value(yaml, "origin"), *cells[3];
    s->negate = is_true(negate);
    s->raw = mode && !strcasecmp(mode, "raw");
    if (!(s->image = psc_yaml_value(yaml, "image")) || !*s->image)
        return "image";
    if (!psc_parse_number(psc_yaml_value(yaml, "resolution"), &s->resolution) ||
        !(s->resolution > 0 && isfinite(s->resolution)))
        return "resolution";
    if (!origin || psc_row_split(origin, ',', cells, 3) != 3)
        return "origin";
    for (int k = 0; k < 3; k++)
        if (!psc_parse_number(cells[k], &s->origin[k]) || !isfinite(s->origin[k]))
            return "origin";
    if (!psc_parse_number(psc_yaml_value(yaml, "occupied_thresh"), &s->occupied_above))
        return "occupied_thresh";
    if (!psc_parse_number(psc_yaml_value(yaml, "free_thresh"), &s->free_below) ||
        !(s->free_below <= s->occupied_above))
        return "free_thresh";
    if (!negate || !(s->negate || !strcmp(negate, "0") || !strcasecmp(negate, "false")))
        return "negate";
    return mode && !s->raw && strcasecmp(mode, "trinary") != 0 && strcasecmp(mode, "scale") != 0
               ? "mode"
               : NULL;
}

static psc_space classify(const psc_image *image, size_t pixel, const grid_settings *s) {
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
    return occupancy > s->occupied_above ? PSC_OCCUPIED
           : occupancy < s->free_below   ? PSC_FREE
                                         : PSC_UNKNOWN;
}

static psc_status make_grid(const psc_image *image, const grid_settings *s, psc_grid **out) {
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
            *pixels++ = (uint8_t)classify(image, row * image->width + column, s);
    return PSC_OK;
}

static psc_status read_image(const char *path, const grid_settings *s, psc_grid **out,
                             psc_error *error) {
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
    if (status == PSC_OK)
        status = make_grid(&image, s, out);
    free(image.samples);
    return status;
}

psc_status psc_grid_read(const char *path, psc_grid **out, psc_error *error) {
    *out = NULL;
    psc_yaml yaml = {0};
    grid_settings settings;
    psc_status status = psc_yaml_read(path, &yaml, error);
    if (status == PSC_OK) {
        const char *wrong = take_settings(&yaml, &settings);
        status = wrong ? PSC_FAIL(error, PSC_BAD_FORMAT,
                                  "%s: as a map_server map, it lacks a valid '%s'", path, wrong)
                       : read_image(path, &settings, out, error);
    }
    psc_yaml_free(&yaml);
    return status;
}
