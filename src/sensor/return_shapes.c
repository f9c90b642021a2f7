/* Tells what each return is part of, from the beams next to it. runs.c looks along each row and
 * uprights.c along each column; this names the shape from the traits that they found. */
#include "sensor/range_image.h"

#include "base/vectorised.h"

#include <string.h>

/* Dust may happen to lie near a surface, or over the floor where the ring below meets it. So one
 * beam above or below is too few, and one beside it will not do for a return that stands out.
 * Mixed pixels lie all down an edge, and a few fall in line by chance; a grazed wall is tall. */
static inline bool is_agreed(uint8_t traits) {
    bool by_chance = (traits & (PSC_TRAIT_MIXED | PSC_TRAIT_TALL)) == PSC_TRAIT_MIXED;
    return ((traits & (PSC_TRAIT_IN_RUN | PSC_TRAIT_SPIKE)) == PSC_TRAIT_IN_RUN) |
           (((traits & PSC_TRAIT_IN_LINE) != 0) & !by_chance);
}

/* Where a lidar's rows are dense, those of a floor or wall lie in line with a mote a hand's breadth
 * before it. A real pole soon returns again from the same place, so it can wait for that. */
static inline bool may_be_mote(uint8_t traits, bool dense) {
    return dense & ((traits & PSC_TRAIT_SPIKE) != 0);
}

/* A return that a neighbour agrees with. A 2D map takes all that a flat scan meets to be tall. */
static inline uint8_t agreed_shape(uint8_t traits, bool flat) {
    bool tall = flat | ((traits & PSC_TRAIT_TALL) != 0);
    uint8_t upright = traits & PSC_TRAIT_WIDE ? PSC_SHAPE_SOLID : PSC_SHAPE_POLE;
    bool pane = ((traits & PSC_TRAIT_GLINT) != 0) & (flat | ((traits & PSC_TRAIT_STACKED) != 0));
    return (tall ? upright : PSC_SHAPE_THIN) | (pane ? PSC_MARK_PANE : 0);
}

/* One that none agrees with is a speck if anything that counts would have met the next beam too. */
static inline uint8_t lone_shape(uint8_t traits, bool flat, bool sharp) {
    uint8_t thin = (flat | ((traits & PSC_TRAIT_TALL) != 0)) ? PSC_SHAPE_POLE : PSC_SHAPE_THIN;
    uint8_t shape = sharp ? PSC_SHAPE_SPECK : thin;
    return traits & PSC_TRAIT_MIXED ? PSC_SHAPE_SPECK | PSC_MARK_DOUBTFUL : shape;
}

/* The depth within which beams an angle (rad) apart are no further apart than a spacing (m). */
static uint32_t depth_within(const psc_image *image, double angle, double spacing) {
    return (uint32_t)psc_min(spacing / angle / image->unit, PSC_DEPTH_FAR);
}

PSC_VECTORISED static void name_shapes(const psc_image *image, const uint32_t *restrict pixels,
                                       const uint8_t *restrict traits, uint8_t *restrict marks) {
    uint32_t sharp = depth_within(image, image->column_step, PSC_THINNEST);
    bool flat = image->model.flat;
    /* The voxels of a 2D map are as small as the octants of a 3D one. */
    uint32_t close = flat ? 0 : depth_within(image, image->column_step, PSC_CLOSE_SPACING);
    uint32_t dense = flat || image->model.sensor.kind == PSC_SENSOR_CAMERA
                         ? 0
                         : depth_within(image, image->row_step, PSC_CLOSE_SPACING);
    size_t count = image->pixels.count;
    for (size_t i = 0; i < count; i++) {
        uint32_t depth = pixels[i] >> 16;
        uint8_t waits = PSC_MARK_LONE | (depth <= close ? PSC_MARK_CLOSE : 0);
        uint8_t lone = lone_shape(traits[i], flat, depth <= sharp) | waits;
        uint8_t agreed =
            agreed_shape(traits[i], flat) | (may_be_mote(traits[i], depth <= dense) ? waits : 0);
        marks[i] = is_agreed(traits[i]) ? agreed : lone;
    }
}

static inline float depth_of(uint32_t pixel) {
    return (float)(int)(pixel >> 16);
}

/* A camera's flying pixels come in twos and threes, which agree with each other. Whatever its
 * shape, a return is doubtful if the beams just beside it end well before it on one side, and well
 * behind it on the other. A pixel without a beam is neither. */
PSC_VECTORISED static void doubt_flying(const psc_image *image, const uint32_t *restrict pixels,
                                        uint8_t *restrict marks) {
    enum { ASIDE = 3 }; /* pixels; or one less, since a camera may fill only every second */
    float slack = (float)(PSC_SURFACE_SLACK / image->unit);
    float growth = (float)(PSC_SCATTER_ALLOWANCE * image->model.roughness * image->unit);
    float deepest = (float)(PSC_CAMERA_MIXED_DEPTH / image->unit);
    for (size_t i = ASIDE, count = image->pixels.count; i + ASIDE < count; i++) {
        float depth = depth_of(pixels[i]), play = slack + growth * depth * depth;
        float left = float_min(depth_of(pixels[i - ASIDE]), depth_of(pixels[i - ASIDE + 1]));
        float right = float_min(depth_of(pixels[i + ASIDE]), depth_of(pixels[i + ASIDE - 1]));
        float near = float_min(left, right), far = float_max(left, right);
        bool flies = (near < depth - play) & (far > depth + play) & (far < near + deepest) &
                     (near > PSC_DEPTH_BLOCKED) & (far < PSC_DEPTH_FAR);
        marks[i] |= flies ? PSC_MARK_LONE | PSC_MARK_CLOSE | PSC_MARK_DOUBTFUL : 0;
    }
}

void psc_image_find_shapes(psc_image *image, psc_pool *pool) {
    memset(image->traits.items, 0, image->pixels.count);
    psc_image_find_runs(image, pool);
    if (!image->model.flat)
        psc_image_find_uprights(image);
    name_shapes(image, image->pixels.items, image->traits.items, image->marks.items);
    if (image->model.sensor.kind == PSC_SENSOR_CAMERA && !image->model.flat)
        doubt_flying(image, image->pixels.items, image->marks.items);
}
