/* Tells what each return is part of, from the beams next to it. */
#include "evidence/image.h"

#include "base/vectorised.h"

#include <string.h>

/* Glass returns within this angle of its normal, rad, and is flat to within this, m. */
#define PANE_ANGLE 0.28
#define PANE_FLATNESS 0.012
/* Close by, its patch is narrower than a solid thing, but spans this angle, rad. */
#define PANE_GLINT 0.035

enum { MAX_COLUMNS = 2048, WIDE = 16, AGREED = 32 };

static double range_of(const psc_image *image, uint32_t pixel) {
    return (pixel >> 16) * image->unit;
}

/* Flat, and square to the beam through its middle: r cos(angle) is the same all along. */
static bool faces_the_sensor(const psc_image *image, const uint32_t *pixels, int first, int last) {
    double step = 2 * PSC_PI / image->columns, middle = (first + last) / 2.0;
    double sums[3] = {0}, counts[3] = {0};
    if ((last - first) * step > 2 * PANE_ANGLE)
        return false;
    for (int column = first; column <= last; column++) {
        uint32_t pixel = pixels[column & (image->columns - 1)];
        if (pixel == PSC_NO_PIXEL)
            continue;
        double angle = (column - middle) * step, along = (double)(column - first) / (last - first);
        int part = along < 0.2 ? 0 : along > 0.8 ? 2 : 1;
        sums[part] += range_of(image, pixel) * (1 - angle * angle / 2);
        counts[part]++;
    }
    if (counts[1] == 0)
        return false;
    double centre = sums[1] / counts[1], noise = optics_noise(&image->optics, centre);
    for (int side = 0; side < 3; side += 2)
        if (fabs(sums[side] / counts[side] - centre) >
            PANE_FLATNESS + 2 * noise / sqrt(counts[side]))
            return false;
    return true;
}

/* A run is beams of one row that lie on one surface. It is proud if all beside it is further. */
static void mark_run(psc_image *image, int row, int first, int last, bool proud) {
    size_t start = (size_t)row * (size_t)image->columns;
    const uint32_t *pixels = image->pixels.items + start;
    int wrap = image->columns - 1;
    double width =
        (last - first) * 2 * PSC_PI / image->columns * range_of(image, pixels[first & wrap]);
    uint8_t mark = first == last ? 0 : width >= PSC_SOLID_WIDTH ? WIDE | AGREED : AGREED;
    bool patch =
        width >= PSC_SOLID_WIDTH || (last - first) * 2 * PSC_PI / image->columns >= PANE_GLINT;
    bool pane = proud && patch && faces_the_sensor(image, pixels, first, last);
    for (int column = first; column <= last; column++)
        image->shapes.items[start + (size_t)(column & wrap)] = pane ? PSC_SHAPE_PANE | mark : mark;
    for (int column = first; pane && column <= last; column++)
        image->centres.items[start + (size_t)(column & wrap)] =
            (uint16_t)((first + last) / 2 & wrap);
}

static void find_runs(void *context, size_t task, int worker __attribute__((unused))) {
    psc_image *image = context;
    int row = (int)task;
    const uint32_t *pixels = image->pixels.items + row * image->columns;
    int wrap = image->columns - 1, start = 0, first = -1, last = -1;
    /* Start at the furthest beam, which no run that is proud can hold, so that none is split. */
    for (int column = 0; column <= wrap; column += 4)
        start = pixels[column] > pixels[start] ? column : start;
    /* One surface may recede at three times the beams' spacing, and is noisy. In depth units: */
    float slope = (float)(3 * 2 * PSC_PI / image->columns);
    float slack = (float)((0.05 + 4 * image->optics.sensor.noise) / image->unit);
    float growth = (float)(4 * image->optics.sensor.noise_growth * image->unit), before = 0;
    bool proud = false;
    for (int column = start; column <= start + wrap; column++) {
        if (pixels[column & wrap] == PSC_NO_PIXEL)
            continue;
        float depth = (float)(pixels[column & wrap] >> 16);
        int gap = column - last;
        bool apart = first < 0 || gap > image->column_gap;
        if (apart ||
            fabsf(depth - before) > slack + depth * (slope * (float)gap + growth * depth)) {
            if (first >= 0)
                mark_run(image, row, first, last, proud && (apart || depth > before));
            proud = apart || depth < before;
            first = column;
        }
        last = column;
        before = depth;
    }
    if (first >= 0)
        mark_run(image, row, first, last, proud);
}

/* What is known of the upright surface that each column has reached, row by row. */
typedef struct uprights {
    float distance[MAX_COLUMNS]; /* from the sensor's axis, m; 0 for none */
    float height[MAX_COLUMNS];   /* of the latest beam, m */
    float start[MAX_COLUMNS];    /* the height at which the surface began, m */
} uprights;

/* Takes one more row, and marks the pixels whose surface began far enough back. Returns nothing for
 * a pixel without a beam, whose column keeps its state. */
PSC_VECTORISED static void climb(const psc_image *image, int row, uprights *restrict state,
                                 float *restrict extents) {
    const uint32_t *restrict pixels = image->pixels.items + row * image->columns;
    float level = (float)(cos((double)image->row[row].elevation) * image->unit);
    float rise = (float)(sin((double)image->row[row].elevation) * image->unit);
    float slack = (float)(0.05 + 4 * image->optics.sensor.noise), gap = (float)image->row_gap;
    float growth = (float)(4 * image->optics.sensor.noise_growth);
    int columns = image->columns;
    for (int i = 0; i < columns; i++) {
        float depth = (float)(int)(pixels[i] >> 16), distance = depth * level,
              height = depth * rise;
        float step = fabsf(height - state->height[i]);
        bool beam = pixels[i] != PSC_NO_PIXEL;
        bool same =
            (fabsf(distance - state->distance[i]) <= slack + step + growth * distance * distance) &
            (step <= 2 * gap * distance + slack);
        float start = same ? state->start[i] : height;
        extents[i] = same ? fabsf(height - start) + 1e-4f : 0;
        state->start[i] = beam ? start : state->start[i];
        state->distance[i] = beam ? distance : state->distance[i];
        state->height[i] = beam ? height : state->height[i];
    }
}

/* A surface that goes on returning far above the sensor's level is no glass: a person, perhaps. */
static void rule_out_panes(const psc_image *image, const uprights *from_above, uint8_t *shapes) {
    bool tall = false;
    for (int i = 0; i < image->columns; i++) {
        /* A column between two of a camera's has no beams, and goes with its neighbour. */
        if (from_above->distance[i] > 0)
            tall = from_above->start[i] > (float)(1.05 * PANE_ANGLE) * from_above->distance[i];
        shapes[i] &= (tall & ((shapes[i] & 3) == PSC_SHAPE_PANE)) ? ~PSC_SHAPE_SOLID : 0xff;
    }
}

/* Going up gives each pixel the extent of its surface below it, and going down that above it. */
static void find_uprights(psc_image *image) {
    enum { STEPS = 15 };
    uprights state;
    float extents[MAX_COLUMNS];
    int columns = image->columns;
    for (int pass = 0; pass < 2; pass++) {
        memset(&state, 0, sizeof state);
        for (int i = 0; i < image->rows; i++) {
            int row = pass ? image->rows - 1 - i : i;
            uint8_t *restrict shapes = image->shapes.items + row * columns;
            uint16_t *restrict centres = image->centres.items + row * columns;
            climb(image, row, &state, extents);
            if (pass && image->optics.frame[8] == 1)
                rule_out_panes(image, &state, shapes);
            for (int column = 0; column < columns; column++) {
                /* The top four bits of a centre keep the extent below, in steps. */
                int steps =
                    (int)float_min(extents[column] * (float)(STEPS / PSC_SOLID_HEIGHT), STEPS);
                steps += pass ? centres[column] >> 12 : 0;
                centres[column] = (uint16_t)((centres[column] & 0xfff) | (pass ? 0 : steps << 12));
                shapes[column] |=
                    (extents[column] > 0 ? AGREED : 0) | (steps >= STEPS - 1 ? PSC_SHAPE_POLE : 0);
            }
        }
    }
}

void psc_image_find_shapes(psc_image *image, psc_pool *pool) {
    uint8_t *shapes = image->shapes.items;
    size_t count = image->pixels.count;
    memset(shapes, 0, count);
    memset(image->centres.items, 0, count * sizeof(uint16_t));
    psc_pool_run(pool, (size_t)image->rows, find_runs, image);
    if (!image->optics.flat)
        find_uprights(image);
    uint8_t upright = image->optics.flat ? PSC_SHAPE_POLE : 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t shape = (shapes[i] | upright) & 3;
        shape = (shape == PSC_SHAPE_POLE) & (shapes[i] >> 4 & 1) ? PSC_SHAPE_SOLID : shape;
        uint8_t alone = image->pixels.items[i] == PSC_NO_PIXEL ? PSC_MARK_GAP : PSC_MARK_LONE;
        shapes[i] = shape | (shapes[i] & AGREED ? 0 : alone);
    }
    /* In a 2D map, a gap within a surface counts as a return, of that surface's shape. */
    for (size_t i = 1; image->optics.sensor.kind == PSC_SENSOR_CAMERA && i < count; i++)
        if (image->pixels.items[i] == PSC_NO_PIXEL && shapes[i] == PSC_SHAPE_THIN)
            shapes[i] = shapes[i - 1];
}
