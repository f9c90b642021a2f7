/* Finds runs: neighbouring beams of one row that lie on one surface. */
#include "sensor/range_image.h"

#include "base/lanes.h"
#include "base/vectorised.h"
#include "sensor/row_bits.h"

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

static inline void mark_run(psc_image *image, run beams) {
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
    uint8_t *row = image->traits.items + pixel_of(image, beams.row, 0);
    int first = beams.first & (image->columns - 1), end = first + beams.last - beams.first + 1;
    for (int column = first, stop = end < image->columns ? end : image->columns; column < stop;
         column++)
        row[column] |= traits;
    for (int column = 0, stop = end - image->columns; column < stop; column++)
        row[column] |= traits;
    uint16_t centre = (uint16_t)((beams.first + beams.last) / 2 & (image->columns - 1));
    for (int column = beams.first; glint && column <= beams.last; column++)
        image->centres.items[pixel_of(image, beams.row, column)] = centre;
}

/* No run that stands proud can hold the furthest beam, so a walk that starts there splits none. */
static int far_column(const uint32_t *pixels, int columns) {
    int far = 0;
    uint32_t furthest = pixels[0];
    for (int column = 4; column < columns && furthest != PSC_NO_PIXEL; column += 4) {
        far = pixels[column] > furthest ? column : far;
        furthest = pixels[column] > furthest ? pixels[column] : furthest;
    }
    return far;
}

/* The beams of a row in the order of that walk, after two that are far from all others. */
enum { LEAD = 2, FAR_APART = 4 * PSC_MAX_COLUMNS };
typedef struct row_beams {
    int count;
    int32_t columns[LEAD + PSC_MAX_COLUMNS];
    float depths[LEAD + PSC_MAX_COLUMNS];
    /* -1 for each beam that starts a run; and for each that follows a spike. Otherwise 0. */
    int16_t starts[PSC_MAX_COLUMNS + 64], spikes[PSC_MAX_COLUMNS + 64];
} row_beams;

static inline void list_beams(const psc_image *image, int row, row_beams *restrict all) {
    const uint32_t *pixels = image->pixels.items + row * image->columns;
    int columns = image->columns, start = far_column(pixels, columns), count = 0;
    for (; count < LEAD; count++) {
        all->columns[count] = (count - LEAD) * FAR_APART;
        all->depths[count] = 0;
    }
    for (int first = start; first < start + columns; first += 64)
        for (uint64_t rest = row_window(image_beams(image, row), columns, first, 64); rest;
             rest &= rest - 1) {
            int column = all->columns[count] = first + (int)bits_first(rest);
            all->depths[count++] = (float)(int)(pixels[column & (columns - 1)] >> 16);
        }
    all->count = count - LEAD;
}

static inline void compare_neighbours(const psc_image *image, row_beams *restrict all) {
    /* One surface may recede at three times the beams' spacing, and is noisy. In depth units: */
    float slope = (float)(3 * 2 * PSC_PI / image->columns);
    float slack = (float)(PSC_SURFACE_SLACK / image->unit);
    float growth = (float)(4 * image->model.roughness * image->unit);
    const int32_t *columns = all->columns + LEAD, widest = image->column_gap;
    const float *depths = all->depths + LEAD;
    for (int i = 0; i < all->count; i++) {
        int gap = columns[i] - columns[i - 1];
        float depth = depths[i], before = depths[i - 1], spike = slack + growth * before * before;
        bool apart = gap > widest, was_apart = columns[i - 1] - columns[i - 2] > widest;
        bool steps = fabsf(depth - before) > slack + depth * (slope * (float)gap + growth * depth);
        all->starts[i] = (int16_t) - (apart | steps);
        all->spikes[i] =
            (int16_t) - ((gap <= widest) & (was_apart | (depths[i - 2] - before > spike)) &
                         (depth - before > spike));
    }
    memset(all->starts + all->count, 0, 64 * sizeof *all->starts);
    memset(all->spikes + all->count, 0, 64 * sizeof *all->spikes);
}

PSC_VECTORISED static void find_in_row(void *context, size_t task,
                                       int worker __attribute__((unused))) {
    psc_image *image = context;
    row_beams all;
    list_beams(image, (int)task, &all);
    if (all.count == 0)
        return;
    compare_neighbours(image, &all);
    const int32_t *columns = all.columns + LEAD;
    const float *depths = all.depths + LEAD;
    run beams = {.row = (int)task, .first = columns[0], .steps = {INFINITY}};
    all.starts[0] = 0;
    for (int first = 0; first < all.count; first += 64) {
        for (uint64_t rest = each_below(all.starts + first, 0); rest; rest &= rest - 1) {
            int i = first + (int)bits_first(rest);
            /* A few lost beams do not make an edge. */
            bool alone = columns[i] - columns[i - 1] > 4 * image->column_gap;
            beams.last = columns[i - 1];
            beams.steps[1] = alone ? INFINITY : (depths[i] - depths[i - 1]) * image->unit;
            mark_run(image, beams);
            beams.steps[0] = alone ? INFINITY : -beams.steps[1];
            beams.first = columns[i];
        }
        for (uint64_t rest = each_below(all.spikes + first, 0); rest; rest &= rest - 1)
            image->traits
                .items[pixel_of(image, beams.row, columns[first + (int)bits_first(rest) - 1])] |=
                PSC_TRAIT_SPIKE;
    }
    beams.last = columns[all.count - 1];
    beams.steps[1] = INFINITY;
    mark_run(image, beams);
}

void psc_image_find_runs(psc_image *image, psc_pool *pool) {
    psc_pool_run(pool, (size_t)image->rows, find_in_row, image);
}
