/* Finds runs: neighbouring beams of one row that lie on one surface. */
#include "sensor/range_image.h"

/* Columns may run past the image's last, and wrap round. */
typedef struct run {
    int row, first, last;
    /* How much further away the beams on either side end, m; infinite if there is none. */
    double steps[2];
} run;

static size_t pixel_of(const psc_image *image, int row, int column) {
    return (size_t)row * (size_t)image->columns + (size_t)(column & (image->columns - 1));
}

static double range_of(const psc_image *image, uint32_t pixel) {
    return (pixel >> 16) * image->unit;
}

/* Flat, and square to the beam through its middle: r cos(angle) is the same in its outer fifths as
 * between them. */
static bool faces_the_sensor(const psc_image *image, run beams) {
    enum { LEFT, MIDDLE, RIGHT };
    double step = 2 * PSC_PI / image->columns, middle = (beams.first + beams.last) / 2.0;
    double sums[3] = {0}, counts[3] = {0};
    for (int column = beams.first; column <= beams.last; column++) {
        uint32_t pixel = image->pixels.items[pixel_of(image, beams.row, column)];
        if (pixel == PSC_NO_PIXEL)
            continue;
        double angle = (column - middle) * step;
        double along = (double)(column - beams.first) / (beams.last - beams.first);
        int part = along < 0.2 ? LEFT : along > 0.8 ? RIGHT : MIDDLE;
        sums[part] += range_of(image, pixel) * (1 - angle * angle / 2);
        counts[part]++;
    }
    if (counts[MIDDLE] == 0)
        return false;
    double centre = sums[MIDDLE] / counts[MIDDLE], noise = model_scatter(&image->model, centre);
    for (int side = LEFT; side <= RIGHT; side += RIGHT - LEFT)
        if (fabs(sums[side] / counts[side] - centre) >
            PSC_PANE_FLATNESS + 2 * noise / sqrt(counts[side]))
            return false;
    return true;
}

/* A beam that straddles an edge may read anywhere between the two surfaces. */
static bool is_mixed(const psc_image *image, run beam) {
    double deepest =
        image->model.sensor.kind == PSC_SENSOR_CAMERA ? PSC_CAMERA_MIXED_DEPTH : PSC_MIXED_DEPTH;
    return (beam.steps[0] < 0) != (beam.steps[1] < 0) &&
           fabs(beam.steps[0] - beam.steps[1]) < deepest;
}

static void mark_run(psc_image *image, run beams) {
    if (beams.first < 0)
        return;
    bool proud = beams.steps[0] > PSC_SURFACE_SLACK && beams.steps[1] > PSC_SURFACE_SLACK;
    if (beams.first == beams.last) {
        image->traits.items[pixel_of(image, beams.row, beams.first)] |= is_mixed(image, beams)
                                                                            ? PSC_TRAIT_MIXED
                                                                        : proud ? PSC_TRAIT_SPIKE
                                                                                : 0;
        return;
    }
    double angle = (beams.last - beams.first) * 2 * PSC_PI / image->columns;
    double range = range_of(image, image->pixels.items[pixel_of(image, beams.row, beams.first)]);
    bool wide = angle * range >= PSC_SOLID_WIDTH;
    bool glint = proud && (wide || angle >= PSC_PANE_GLINT) && angle <= 2 * PSC_PANE_ANGLE &&
                 faces_the_sensor(image, beams);
    uint8_t traits = PSC_TRAIT_IN_RUN | (wide ? PSC_TRAIT_WIDE : 0) | (glint ? PSC_TRAIT_GLINT : 0);
    for (int column = beams.first; column <= beams.last; column++)
        image->traits.items[pixel_of(image, beams.row, column)] |= traits;
    uint16_t centre = (uint16_t)((beams.first + beams.last) / 2 & (image->columns - 1));
    for (int column = beams.first; glint && column <= beams.last; column++)
        image->centres.items[pixel_of(image, beams.row, column)] = centre;
}

/* No run that stands proud can hold the furthest beam, so a walk that starts there splits none. */
static int far_column(const uint32_t *pixels, int columns) {
    int far = 0;
    for (int column = 0; column < columns; column += 4)
        far = pixels[column] > pixels[far] ? column : far;
    return far;
}

static void find_in_row(void *context, size_t task, int worker __attribute__((unused))) {
    psc_image *image = context;
    const uint32_t *pixels = image->pixels.items + task * (size_t)image->columns;
    int wrap = image->columns - 1, start = far_column(pixels, image->columns);
    /* One surface may recede at three times the beams' spacing, and is noisy. In depth units: */
    float slope = (float)(3 * 2 * PSC_PI / image->columns);
    float slack = (float)(PSC_SURFACE_SLACK / image->unit);
    float growth = (float)(4 * image->model.roughness * image->unit);
    float before = 0, earlier = 0; /* the last two depths */
    run beams = {.row = (int)task, .first = -1, .last = -1};
    for (int column = start; column <= start + wrap; column++) {
        if (pixels[column & wrap] == PSC_NO_PIXEL)
            continue;
        float depth = (float)(pixels[column & wrap] >> 16);
        int gap = column - beams.last;
        bool apart = beams.first < 0 || gap > image->column_gap;
        if (apart ||
            fabsf(depth - before) > slack + depth * (slope * (float)gap + growth * depth)) {
            /* A few lost beams do not make an edge. */
            bool alone = beams.first < 0 || gap > 4 * image->column_gap;
            beams.steps[1] = alone ? INFINITY : (depth - before) * image->unit;
            mark_run(image, beams);
            beams.steps[0] = alone ? INFINITY : -beams.steps[1];
            beams.first = column;
        }
        float spike = slack + growth * before * before;
        if (!apart && earlier - before > spike && depth - before > spike)
            image->traits.items[pixel_of(image, beams.row, beams.last)] |= PSC_TRAIT_SPIKE;
        beams.last = column;
        earlier = apart ? INFINITY : before;
        before = depth;
    }
    beams.steps[1] = INFINITY;
    mark_run(image, beams);
}

void psc_image_find_runs(psc_image *image, psc_pool *pool) {
    psc_pool_run(pool, (size_t)image->rows, find_in_row, image);
}
