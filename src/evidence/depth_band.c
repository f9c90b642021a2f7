/* Flattens a level range image for a ground robot: a place is free when the whole band of heights
 * above it was seen to be. */
#include "evidence/depth_pyramid.h"

#include <string.h>

/* A noisy range is averaged with those of this many beams above and below it that agree. */
enum { SMOOTHING = 6 };
static const float AGREEMENT = 3;   /* standard deviations */
static const float LEDGE_DEPTH = 2; /* likewise, by which a ledge stands out */

typedef struct beam {
    int row;
    float slope;    /* height over distance */
    float distance; /* along the ground, m */
    float noise;    /* of that, m */
} beam;

typedef struct band_column {
    psc_depth_pyramid *pyramid;
    const psc_evidence *evidence;
    double low, high; /* of the band, from the sensor, m */
    double slopes[PSC_MAX_ROWS];
    int column, count;
    beam beams[PSC_MAX_ROWS]; /* those that returned */
    double start, end;        /* of the free stretch, m */
} band_column;

/* The distances at which beams of slopes from lower to upper span the band. */
static void spanned(const band_column *at, double lower, double upper, double *start, double *end) {
    const double slopes[2] = {-lower, upper}, heights[2] = {-at->low, at->high};
    *start = 0;
    *end = at->pyramid->image.model.reach;
    for (int side = 0; side < 2; side++) {
        if (heights[side] > 0)
            *start = psc_max(*start, slopes[side] > 0 ? heights[side] / slopes[side] : INFINITY);
        else if (slopes[side] < 0)
            *end = psc_min(*end, heights[side] / slopes[side]);
    }
}

/* Lists the column's returns, and starts from the best stretch that rows without a hole span. */
static void gather(band_column *at) {
    const psc_image *image = &at->pyramid->image;
    const uint32_t *pixels = image->pixels.items + at->column;
    double sky = INFINITY;
    at->count = 0;
    at->start = at->end = 0;
    for (int row = 0, first = 0; row < image->rows; row++) {
        uint32_t pixel = pixels[row * image->columns];
        if (pixel == PSC_NO_PIXEL) {
            first = row + 1;
            continue;
        }
        double range = (pixel >> 16) * image->unit, start, end;
        if ((pixel & 0xffff) != PSC_BIN_BETWEEN) {
            double sine = bin_sine(pixel & 0xffff), cosine = sqrt(1 - sine * sine);
            at->beams[at->count++] = (beam){row, (float)(sine / cosine), (float)(range * cosine),
                                            (float)(model_noise(&image->model, range) * cosine)};
        }
        if (row + 1 < image->rows && image->row[row + 1].joined &&
            pixels[(row + 1) * image->columns] != PSC_NO_PIXEL)
            continue;
        spanned(at, at->slopes[first], at->slopes[row], &start, &end);
        if (end - start > at->end - at->start) {
            at->start = start;
            at->end = end;
        }
        first = row + 1;
    }
    if (image->model.no_return_is_free && image->model.sensor.max_range > 0)
        sky = image->model.sensor.max_range;
    at->end = psc_min(at->end, sky);
}

/* Averages the beams near one that agree with a distance. Those that would be outside the band
 * there are left out: at the foot of a wall they meet the floor, and would pull the wall in. */
static beam mean_near(const band_column *at, int index, float distance) {
    beam result = at->beams[index];
    int last = index + SMOOTHING < at->count ? index + SMOOTHING : at->count - 1;
    float sum = result.distance, count = 1, low = (float)at->low / distance;
    for (int i = index > SMOOTHING ? index - SMOOTHING : 0; i <= last; i++) {
        const beam *other = &at->beams[i];
        bool agrees = i != index && other->slope >= low &&
                      fabsf(other->distance - distance) <= AGREEMENT * result.noise;
        sum += agrees ? other->distance : 0;
        count += agrees;
    }
    result.distance = sum / count;
    result.noise /= sqrtf(count);
    return result;
}

/* A beam that reads short agrees only with others that do, so the mean is taken again round the
 * first. It stands if it still explains the beam. */
static beam smoothed(const band_column *at, int index) {
    beam own = at->beams[index];
    if (at->pyramid->image.model.sensor.noise_growth == 0)
        return own;
    beam first = mean_near(at, index, own.distance), second = mean_near(at, index, first.distance);
    return fabsf(second.distance - own.distance) <= AGREEMENT * own.noise ? second : first;
}

/* The mean of the beams beside one, in its row, that agree with a distance. Its noise is infinite
 * unless most of them do. */
static beam mean_across(const band_column *at, beam own, float distance) {
    const psc_image *image = &at->pyramid->image;
    const uint32_t *pixels = image->pixels.items + own.row * image->columns;
    float level = (float)image->unit / sqrtf(1 + own.slope * own.slope), sum = 0, count = 0;
    for (int column = at->column - SMOOTHING; column <= at->column + SMOOTHING; column++) {
        uint32_t pixel = pixels[column & (image->columns - 1)];
        float other = (float)(pixel >> 16) * level;
        bool agrees = pixel != PSC_NO_PIXEL && fabsf(other - distance) <= AGREEMENT * own.noise;
        sum += agrees ? other : 0;
        count += agrees;
    }
    /* Where the beams are further apart than the columns, some are counted twice. */
    float beams = count * (float)psc_min(2 * PSC_PI / image->columns / image->column_step, 1);
    own.distance = count > 0 ? sum / count : distance;
    own.noise = count > SMOOTHING ? own.noise / sqrtf(psc_max(beams, 1)) : INFINITY;
    return own;
}

/* Whether a mean was of fewer than four beams. */
static bool is_alone(beam own, beam mean) {
    return mean.noise > 0.55F * own.noise;
}

/* The edge of a shelf or a table is one row thick. Averaging up and down loses it in the wall
 * behind, or leaves it too noisy to count, so it is sought along the row. */
static bool find_ledge(const band_column *at, int index, beam seen, beam *ledge) {
    beam own = at->beams[index];
    if (at->pyramid->image.model.sensor.noise_growth == 0 ||
        (!is_alone(own, seen) && own.distance > seen.distance - own.noise))
        return false;
    *ledge = mean_across(at, own, own.distance);
    if (isfinite(ledge->noise))
        *ledge = mean_across(at, own, ledge->distance);
    if (isinf(ledge->noise))
        return false;
    beam wall = mean_near(at, index, ledge->distance);
    return is_alone(own, wall) || ledge->distance + LEDGE_DEPTH * own.noise < wall.distance;
}

/* Ends the free stretch at the nearest return in the band, and lists the returns there. */
static void follow_beams(band_column *at) {
    psc_depth_pyramid *pyramid = at->pyramid;
    const psc_image *image = &pyramid->image;
    double azimuth = image_azimuth(image, at->column), voxel = at->evidence->voxel;
    double direction[3] = {cos(azimuth), sin(azimuth), 0}, latest = -INFINITY;
    mat_apply(direction, image->model.frame, direction);
    for (int i = 0; i < at->count; i++) {
        /* The beam is within the band from where it enters to where it leaves. */
        double slope = at->beams[i].slope, ends[2] = {at->low / slope, at->high / slope};
        double enters = psc_min(ends[0], ends[1]), leaves = psc_max(ends[0], ends[1]);
        if (at->beams[i].distance >= leaves)
            continue;
        beam seen = smoothed(at, i);
        double free_to = surely_free(seen.distance, seen.noise, voxel);
        beam ledge;
        if (find_ledge(at, i, seen, &ledge)) {
            free_to = psc_min(free_to, surely_free(ledge.distance, ledge.noise, voxel));
            /* A ledge is seldom seen from near enough to be placed as finely as a wall. */
            if (ledge.noise <= voxel / 2 &&
                (seen.noise > voxel / 4 || ledge.distance < seen.distance))
                seen = (beam){seen.row, seen.slope, ledge.distance + 2 * ledge.noise, 0};
        }
        at->end = psc_min(at->end, psc_max(free_to, enters));
        /* Noise must not lift the floor into the band. */
        double distance = at->beams[i].distance,
               doubt = longest_error(&image->model.sensor, distance);
        size_t pixel = (size_t)seen.row * (size_t)image->columns + (size_t)at->column;
        if (distance < enters || distance + doubt > leaves || distance > image->model.reach ||
            image->pixels.items[pixel] >> 16 <= PSC_DEPTH_BLOCKED ||
            image->shapes.items[pixel] & PSC_MARK_GAP ||
            (seen.distance > latest - voxel / 4 && seen.distance < latest + voxel))
            continue;
        latest = seen.distance;
        double constant = image->model.sensor.noise / model_noise(&image->model, distance);
        pyramid->returns.items[pyramid->returns.count++] = psc_pyramid_place(
            pyramid, at->evidence, direction, seen.distance, seen.noise * (1 - constant), pixel);
    }
}

psc_status psc_pyramid_flatten(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                               const double band[2]) {
    const psc_image *image = &pyramid->image;
    if (!PSC_ROOM(pyramid->starts, image->columns) ||
        !PSC_ROOM(pyramid->returns, image->pixels.count))
        return PSC_OUT_OF_MEMORY;
    pyramid->starts.count = (size_t)image->columns;
    band_column at = {.pyramid = pyramid, .evidence = evidence};
    at.low = band[0] - image->model.origin[2];
    at.high = band[1] - image->model.origin[2];
    for (int row = 0; row < image->rows; row++)
        at.slopes[row] = tan((double)image->row[row].elevation);
    for (at.column = 0; at.column < image->columns; at.column++) {
        gather(&at);
        if (at.count > 0)
            follow_beams(&at);
        bool any = at.start < at.end;
        pyramid->starts.items[at.column] = (uint16_t)(any ? ceil(at.start / image->unit) : 0);
        pyramid->spans.items[at.column] = span_of((uint16_t)(any ? at.end / image->unit : 0));
    }
    return PSC_OK;
}
