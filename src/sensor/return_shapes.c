/* Tells what each return is part of, from the beams next to it. runs.c looks along each row and
 * uprights.c along each column; this names the shape from the traits that they found. */
#include "sensor/range_image.h"

#include <string.h>

/* A flat scan sees one height, and a 2D map takes all that it meets to be tall. */
static inline uint8_t shape_of(uint8_t traits, bool flat) {
    bool tall = flat | ((traits & PSC_TRAIT_TALL) != 0);
    uint8_t upright = traits & PSC_TRAIT_WIDE ? PSC_SHAPE_SOLID : PSC_SHAPE_POLE;
    return traits & PSC_TRAIT_GLINT ? PSC_SHAPE_PANE : tall ? upright : PSC_SHAPE_THIN;
}

static inline uint8_t mark_of(uint8_t traits, uint32_t pixel) {
    return traits & PSC_TRAIT_AGREED ? 0 : pixel == PSC_NO_PIXEL ? PSC_MARK_GAP : PSC_MARK_LONE;
}

/* In a 2D map, a gap within a surface counts as a return, of that surface's shape. */
static void shape_gaps(psc_image *image) {
    uint8_t *shapes = image->shapes.items;
    for (size_t i = 1; i < image->pixels.count; i++)
        if (image->pixels.items[i] == PSC_NO_PIXEL && shapes[i] == PSC_SHAPE_THIN)
            shapes[i] = shapes[i - 1];
}

void psc_image_find_shapes(psc_image *image, psc_pool *pool) {
    size_t count = image->pixels.count;
    uint8_t *shapes = image->shapes.items, *traits = image->traits.items;
    const uint32_t *pixels = image->pixels.items;
    bool flat = image->model.flat;
    memset(traits, 0, count);
    psc_image_find_runs(image, pool);
    if (!flat)
        psc_image_find_uprights(image);
    for (size_t i = 0; i < count; i++)
        shapes[i] = shape_of(traits[i], flat) | mark_of(traits[i], pixels[i]);
    if (image->model.sensor.kind == PSC_SENSOR_CAMERA)
        shape_gaps(image);
}
