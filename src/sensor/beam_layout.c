/* Infers where a sensor's beams went, so that the gaps between beams, which are filled, can be told
 * from beams that did not return, which stay unknown. */
#include "sensor/range_image.h"

#include "sensor/row_bits.h"

#include <string.h>

/* Rows are this tall at the least, so that the wavy rings of a dense lidar fill them. */
#define LEAST_ROW (0.7 * PSC_DEGREE)

/* A camera's beams are this much further apart in the middle than on average. */
#define CAMERA_SPREAD 1.45

enum { TILE_ROWS = 32, GAP_CLASSES = 128 };

static double bin_elevation(double bin) {
    return asin(psc_clamp(bin_sine(bin), -1, 1));
}

/* Marks the bins that hold beams, and returns the mean angle between beams, rad. */
static double survey(const psc_image *image, bool used[restrict PSC_SINE_BINS]) {
    const uint16_t *depths = image->point_depths.items, *bins = image->point_bins.items;
    const uint16_t *columns = image->point_columns.items;
    bool tiles[TILE_ROWS * 64] = {false}; /* of equal solid angle */
    size_t count = image->point_depths.count, beams = 0, covered = 0;
    for (size_t i = 0; i < count; i++)
        beams += depths[i] != 0;
    for (size_t i = 0; i < count; i++)
        if (depths[i] != 0)
            used[bins[i]] = true;
    for (size_t i = 0; i < count; i += 3)
        if (depths[i] != 0)
            tiles[bins[i] / (PSC_SINE_BINS / TILE_ROWS) * 64 + (columns[i] >> 4 & 63)] = true;
    for (size_t i = 0; i < PSC_COUNT(tiles); i++)
        covered += tiles[i];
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
        /* No row may fall between a camera's beams. */
        double factor = image->model.sensor.kind == PSC_SENSOR_CAMERA ? CAMERA_SPREAD : 1.2;
        image->mean_step = survey(image, used);
        double height = psc_clamp(factor * image->mean_step, LEAST_ROW, 4 * PSC_DEGREE), top = -2;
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
        memset(image->row_of_bin, 0, sizeof image->row_of_bin);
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
        psc_edges edges;
        psc_row_edges(image_beams(image, row), image->columns, &edges);
        size_t adjacent = 0;
        for (int i = 0; i < edges.count; i += 2) {
            adjacent += edges.at[i + 1] - edges.at[i] - 1U;
            int width = i > 0 ? edges.at[i] - edges.at[i - 1] + 1 : widest + 1;
            if (width <= widest)
                gaps.of_width[width]++;
        }
        gaps.of_width[1] += adjacent;
    }
    double usual = usual_gap(&gaps, &mean) * step, stated = image->model.sensor.azimuth_step;
    image->column_step = stated > 0 ? stated : mean * step;
    double limit = stated > 0 ? PSC_USUAL_FACTOR * stated + step / 2 : PSC_USUAL_FACTOR * usual;
    image->column_gap = (int)(psc_clamp(limit, PSC_ALWAYS_FILLED, PSC_NEVER_FILLED) / step + 0.1);
}

/* Whether a row has a beam that is near enough to a column to be in line with it. */
static bool has_beam_near(const psc_image *image, int row, int column) {
    return row_window(image_beams(image, row), image->columns, column - (image->column_gap + 1) / 2,
                      image->column_gap + 1);
}

static void measure_rows(psc_image *image) {
    const double step = PSC_NEVER_FILLED / (GAP_CLASSES - 2);
    const psc_row *rows = image->row;
    gap_counts gaps = {{0}};
    for (int column = 0; image->rows > 1 && column < image->columns; column += 8) {
        double last = -PSC_PI;
        for (int row = 0; row < image->rows; row++) {
            if (!has_beam_near(image, row, column))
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
    /* A camera's beams are even, and may be much closer than the image's pixels. */
    if (image->model.sensor.kind == PSC_SENSOR_CAMERA && image->mean_step > 0) {
        image->column_step = psc_min(image->column_step, CAMERA_SPREAD * image->mean_step);
        image->row_step = psc_min(image->row_step, CAMERA_SPREAD * image->mean_step);
    }
}
