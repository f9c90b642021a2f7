/* Infers where a sensor's beams went, so that the gaps between beams, which are filled, can be told
 * from beams that did not return, which stay unknown. */
#include "sensor/range_image.h"

#include "base/bits.h"

#include <string.h>

/* Rows are this tall at the least, so that the wavy rings of a dense lidar fill them. */
#define LEAST_ROW (0.7 * PSC_DEGREE)

enum { TILE_ROWS = 32, GAP_CLASSES = 128 };

static double bin_elevation(double bin) {
    return asin(psc_clamp(bin_sine(bin), -1, 1));
}

/* Marks the bins that hold beams, and returns the mean angle between beams, rad. */
static double survey(const psc_image *image, bool used[PSC_SINE_BINS]) {
    uint64_t tiles[TILE_ROWS] = {0}; /* of equal solid angle */
    size_t beams = 0, covered = 0;
    for (size_t i = 0; i < image->point_depths.count; i++) {
        if (image->point_depths.items[i] == 0)
            continue;
        unsigned bin = image->point_bins.items[i];
        used[bin] = true;
        beams++;
        if (i % 3 == 0)
            tiles[bin / (PSC_SINE_BINS / TILE_ROWS)] |=
                (uint64_t)1 << (image->point_columns.items[i] >> 4 & 63);
    }
    for (int i = 0; i < TILE_ROWS; i++)
        covered += bits_count(tiles[i]);
    return beams ? sqrt(4 * PSC_PI * covered / (64.0 * TILE_ROWS) / beams) : 0;
}

/* Beams that went to the sky left no trace, so the stated field of view must stand in for them. */
static void add_stated_limits(const psc_image *image, bool used[PSC_SINE_BINS]) {
    const psc_sensor *sensor = &image->model.sensor;
    if (!image->model.no_return_is_free || sensor->elevation_min >= sensor->elevation_max)
        return;
    for (int side = 0; side < 2; side++) {
        double sine = sin(side ? sensor->elevation_max : sensor->elevation_min);
        used[(int)psc_clamp((sine + 1) / 2 * PSC_SINE_BINS, 0, PSC_SINE_BINS - 1)] = true;
    }
}

void psc_image_find_rows(psc_image *image) {
    const uint16_t level = PSC_SINE_BINS / 2;
    image->rows = 0;
    if (!image->model.flat) {
        bool used[PSC_SINE_BINS] = {false};
        /* A camera's beams are furthest apart in the middle, where no row may fall between. */
        double factor = image->model.sensor.kind == PSC_SENSOR_CAMERA ? 1.45 : 1.2;
        double height = psc_clamp(factor * survey(image, used), LEAST_ROW, 4 * PSC_DEGREE),
               top = -2;
        add_stated_limits(image, used);
        for (int bin = 0; bin < PSC_SINE_BINS; bin++) {
            if (!used[bin])
                continue;
            if (bin_sine(bin) > top) {
                image->row[image->rows++].low = (uint16_t)bin;
                top = sin(psc_min(bin_elevation(bin) + height, PSC_PI / 2));
            }
            image->row[image->rows - 1].high = (uint16_t)bin;
            image->row_of_bin[bin] = (uint16_t)(image->rows - 1);
        }
    }
    if (image->rows == 0) {
        image->row[image->rows++] = (psc_row){.low = level, .high = level};
        image->row_of_bin[level] = 0;
    }
    assert(image->rows <= PSC_MAX_ROWS);
    for (int i = 0; i < image->rows; i++)
        image->row[i].elevation =
            (float)bin_elevation((image->row[i].low + image->row[i].high) / 2.0);
}

/* Gaps of up to PSC_NEVER_FILLED, counted by their width in steps. */
typedef struct gap_counts {
    size_t of_width[GAP_CLASSES];
} gap_counts;

/* Returns the width that nine gaps in ten do not exceed, and writes the mean of those. */
static double usual_gap(const gap_counts *gaps, double *mean) {
    size_t total = 0, seen = 0, sum = 0, width = 0;
    for (int i = 0; i < GAP_CLASSES; i++)
        total += gaps->of_width[i];
    while (10 * seen < 9 * total) {
        seen += gaps->of_width[++width];
        sum += width * gaps->of_width[width];
    }
    *mean = seen ? (double)sum / seen : 1;
    return (double)width;
}

static void measure_columns(psc_image *image) {
    double step = 2 * PSC_PI / image->columns, mean;
    int widest = (int)(PSC_NEVER_FILLED / step);
    gap_counts gaps = {{0}};
    for (int row = 0; row < image->rows; row++) {
        const uint32_t *pixels = image->pixels.items + row * image->columns;
        size_t adjacent = 0;
        for (int column = 0, last = -widest - 1; column < image->columns; column++) {
            if (pixels[column] == PSC_NO_PIXEL)
                continue;
            if (column - last == 1)
                adjacent++;
            else if (column - last <= widest)
                gaps.of_width[column - last]++;
            last = column;
        }
        gaps.of_width[1] += adjacent;
    }
    double usual = usual_gap(&gaps, &mean) * step, stated = image->model.sensor.azimuth_step;
    image->column_step = stated > 0 ? stated : mean * step;
    double limit = stated > 0 ? PSC_USUAL_FACTOR * stated + step / 2 : PSC_USUAL_FACTOR * usual;
    image->column_gap = (int)(psc_clamp(limit, PSC_ALWAYS_FILLED, PSC_NEVER_FILLED) / step + 0.1);
}

/* The beam nearest to a column in a row, if it is near enough to be in line with it. */
static uint32_t beam_near(const psc_image *image, int row, int column) {
    const uint32_t *pixels = image->pixels.items + row * image->columns;
    for (int i = 0; i <= image->column_gap; i++) {
        uint32_t pixel = pixels[(column + (i % 2 ? -(i + 1) / 2 : i / 2)) & (image->columns - 1)];
        if (pixel != PSC_NO_PIXEL)
            return pixel;
    }
    return PSC_NO_PIXEL;
}

static void measure_rows(psc_image *image) {
    const double step = PSC_NEVER_FILLED / (GAP_CLASSES - 2);
    const psc_row *rows = image->row;
    gap_counts gaps = {{0}};
    for (int column = 0; image->rows > 1 && column < image->columns; column += 8) {
        double last = -PSC_PI;
        for (int row = 0; row < image->rows; row++) {
            if (beam_near(image, row, column) == PSC_NO_PIXEL)
                continue;
            if (rows[row].elevation - last <= PSC_NEVER_FILLED)
                gaps.of_width[1 + (int)((rows[row].elevation - last) / step)]++;
            last = rows[row].elevation;
        }
    }
    double mean, usual = usual_gap(&gaps, &mean) * step;
    image->row_step = mean * step;
    image->row_gap = psc_clamp(PSC_USUAL_FACTOR * usual, PSC_ALWAYS_FILLED, PSC_NEVER_FILLED);
    /* Some lidars spread their outer rings, so a gap may also be like the one further in. */
    for (int row = 1; row < image->rows; row++) {
        int inner = rows[row].elevation > 0 ? row - 1 : row + 1;
        double gap = rows[row].elevation - rows[row - 1].elevation, like = 0;
        if (inner > 0 && inner < image->rows)
            like = PSC_USUAL_FACTOR * (rows[inner].elevation - rows[inner - 1].elevation);
        image->row[row].joined = gap <= psc_clamp(like, image->row_gap, PSC_NEVER_FILLED) ||
                                 image->model.no_return_is_free;
    }
}

void psc_image_measure_gaps(psc_image *image) {
    measure_columns(image);
    measure_rows(image);
}

static uint32_t nearer(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static void fill_row(uint32_t *pixels, int columns, int gap) {
    int last = -1;
    while (last >= -gap && pixels[last + columns] == PSC_NO_PIXEL)
        last--;
    for (int column = 0; column < columns; column++) {
        if (pixels[column] == PSC_NO_PIXEL)
            continue;
        for (int hole = last + 1; hole < column && column - last <= gap; hole++)
            pixels[hole & (columns - 1)] = nearer(pixels[last & (columns - 1)], pixels[column]);
        last = column;
    }
}

static void fill_columns(psc_image *image) {
    uint32_t *pixels = image->pixels.items;
    int width = image->columns;
    for (int low = 0; low < image->rows; low++)
        for (int high = low + 2; high < image->rows; high++) {
            if (image->row[high].elevation - image->row[low].elevation > image->row_gap)
                break;
            const uint32_t *below = pixels + low * width, *above = pixels + high * width;
            for (int row = low + 1; row < high; row++)
                for (uint32_t *hole = pixels + row * width, i = 0; i < (uint32_t)width; i++) {
                    bool between = (hole[i] == PSC_NO_PIXEL) & (above[i] != PSC_NO_PIXEL) &
                                   ((below[i] & 0xffff) != PSC_BIN_BETWEEN);
                    hole[i] = between ? nearer(below[i], above[i]) | PSC_BIN_BETWEEN : hole[i];
                }
        }
}

/* Whether the sensor is said to have sent a beam this way. */
static bool in_stated_view(const psc_sensor_model *model, const double direction[3]) {
    const psc_sensor *sensor = &model->sensor;
    double own[3];
    mat_apply_transposed(own, model->tilt, direction);
    mat_apply(own, model->upright, own);
    double turned = atan2(own[1], own[0]) - sensor->azimuth_min;
    turned -= 2 * PSC_PI * floor(turned / (2 * PSC_PI));
    if (turned > sensor->azimuth_max - sensor->azimuth_min)
        return false;
    if (model->flat || sensor->elevation_min >= sensor->elevation_max)
        return true;
    /* A camera's view is a rectangle, which is lower at its sides. */
    double across = sensor->kind == PSC_SENSOR_CAMERA ? own[0] : hypot(own[0], own[1]);
    double elevation = atan2(own[2], across);
    return elevation >= sensor->elevation_min - LEAST_ROW / 2 &&
           elevation <= sensor->elevation_max + LEAST_ROW / 2;
}

/* The widest arc without a return, as its first column and its width. */
static int blind_arc(const psc_image *image, int *first) {
    int widest = 0, width = 0;
    for (int i = 0; i < 2 * image->columns; i++) {
        bool empty = true;
        for (int row = 0; empty && row < image->rows; row++)
            empty = image->pixels.items[row * image->columns + i % image->columns] == PSC_NO_PIXEL;
        width = empty ? width + 1 : 0;
        if (width > widest) {
            widest = width;
            *first = i + 1 - width;
        }
    }
    return widest;
}

static void open_the_sky(psc_image *image) {
    const psc_sensor_model *model = &image->model;
    bool stated = model->sensor.azimuth_min < model->sensor.azimuth_max;
    int first = 0, blind = stated ? 0 : blind_arc(image, &first);
    double range = model->sensor.max_range > 0 ? model->sensor.max_range : INFINITY;
    uint32_t depth = (uint32_t)psc_min(range / image->unit, PSC_DEPTH_FAR);
    for (int row = 0; row < image->rows; row++) {
        const psc_row *beams = &image->row[row];
        double level = cos((double)beams->elevation), rise = sin((double)beams->elevation);
        for (int column = 0; column < image->columns; column++) {
            uint32_t *pixel = &image->pixels.items[row * image->columns + column];
            if (*pixel != PSC_NO_PIXEL || ((column - first) & (image->columns - 1)) < blind)
                continue;
            double azimuth = image_azimuth(image, column);
            const double direction[3] = {level * cos(azimuth), level * sin(azimuth), rise};
            if (!stated || in_stated_view(model, direction))
                *pixel = depth << 16 | PSC_BIN_BETWEEN;
        }
    }
}

void psc_image_fill_gaps(psc_image *image) {
    for (int row = 0; row < image->rows; row++)
        fill_row(image->pixels.items + row * image->columns, image->columns, image->column_gap);
    fill_columns(image);
    if (image->model.no_return_is_free)
        open_the_sky(image);
}
