/* With no_return_is_free: says how far the beams that did not return went.
 *
 * Only a wide gap above the horizon is open sky. A narrow one may be a dark or shiny patch of the
 * surface round it, and one below the horizon a puddle, so those go no further than their rims. */
#include "sensor/range_image.h"

typedef struct sky {
    psc_image *image;
    uint16_t depth; /* to which the sensor would have returned */
    bool sent[PSC_MAX_COLUMNS];
    double cosines[PSC_MAX_COLUMNS], sines[PSC_MAX_COLUMNS]; /* of each column's azimuth */
} sky;

static bool has_stated_view(const psc_sensor_model *model) {
    return model->sensor.azimuth_min < model->sensor.azimuth_max;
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
    double elevation = atan2(own[2], across), play = 0.35 * PSC_DEGREE;
    return elevation >= sensor->elevation_min - play && elevation <= sensor->elevation_max + play;
}

static bool column_is_empty(const psc_image *image, int column) {
    for (int row = 0; row < image->rows; row++)
        if (image->frees.items[row * image->columns + column] != PSC_NO_DEPTH)
            return false;
    return true;
}

/* Unless the view is stated, the widest arc without a return is taken to lie outside it. */
static void find_sent_columns(sky *open) {
    const psc_image *image = open->image;
    int wrap = image->columns - 1, widest = 0, first = 0;
    for (int i = 0, width = 0; !has_stated_view(&image->model) && i < 2 * image->columns; i++) {
        width = column_is_empty(image, i & wrap) ? width + 1 : 0;
        first = width > widest ? i + 1 - width : first;
        widest = width > widest ? width : widest;
    }
    for (int column = 0; column <= wrap; column++)
        open->sent[column] = ((column - first) & wrap) >= widest;
}

/* A part of a scan lacks the sectors of the other parts, and its rows end raggedly beside them. So
 * it has no sky in or near any hole that goes through all its rows. */
static void leave_out_other_sectors(sky *open) {
    int columns = open->image->columns, wrap = columns - 1;
    int narrowest = (int)(PSC_NARROWEST_HOLE * columns), rag = (int)(PSC_WIDEST_HOLE / 2 * columns);
    for (int column = 0, width = 0; column < columns + narrowest; column++) {
        width = column_is_empty(open->image, column & wrap) ? width + 1 : 0;
        int first = width == narrowest ? column - width - rag : column + rag;
        for (int i = first; width >= narrowest && i <= column + rag; i++)
            open->sent[i & wrap] = false;
    }
}

static uint16_t least(uint16_t a, uint16_t b) {
    return a < b ? a : b;
}

/* Writes to each gap of a row the nearer of its two rims, or PSC_NO_DEPTH if it is wide. */
static void bound_by_rims(const sky *open, const uint16_t *frees, uint32_t *bounds) {
    int columns = open->image->columns, wrap = columns - 1;
    int widest = (int)(PSC_WIDEST_HOLE * columns);
    for (int column = 0; column < columns; column++)
        bounds[column] = PSC_NO_DEPTH;
    for (int column = 0, last = -columns; column <= columns + widest; column++) {
        if (frees[column & wrap] == PSC_NO_DEPTH)
            continue;
        for (int hole = last + 1; hole < column && column - last <= widest; hole++)
            bounds[hole & wrap] = least(frees[last & wrap], frees[column & wrap]);
        last = column;
    }
}

/* A stated view may be wider than the sensor's. Rows beyond the last that returned count only if
 * that one was itself mostly sky. */
static bool may_be_sky(const psc_image *image, int row) {
    int inner = row == 0 ? 1 : row - 1, own = 0, beside = 0;
    if (image->rows == 1 || (row > 0 && row + 1 < image->rows))
        return true;
    for (int column = 0; column < image->columns; column++) {
        own += image->pixels.items[row * image->columns + column] != PSC_NO_PIXEL;
        beside += image->pixels.items[inner * image->columns + column] != PSC_NO_PIXEL;
    }
    return own > 0 || beside * image->column_step < PSC_PI;
}

/* How far a beam without a return went, given its rim and the free depth of the beam beneath. */
static uint16_t depth_of_gap(const sky *open, const double direction[3], uint16_t rim,
                             uint16_t beneath) {
    const psc_image *image = open->image;
    const psc_sensor_model *model = &image->model;
    if (has_stated_view(model) && !in_stated_view(model, direction))
        return PSC_NO_DEPTH;
    if (model->flat) {
        double slope = fabs(model_slope(model, direction[0], direction[1]));
        return (uint16_t)psc_min(least(open->depth, rim),
                                 PSC_LEVEL_PLAY / (slope + 1e-9) / image->unit + 1);
    }
    if (vec_dot(model->frame + 6, direction) >= 0)
        return least(least(open->depth, rim),
                     beneath * image->unit < PSC_NEAR_RETURN ? beneath : PSC_NO_DEPTH);
    /* The ground in a gap may be a little nearer than at its rims, when the row is not level. */
    uint16_t bound = rim == PSC_NO_DEPTH ? beneath : (uint16_t)(rim - rim / 16);
    return bound == PSC_NO_DEPTH ? PSC_NO_DEPTH : least(open->depth, bound);
}

static void open_row(const sky *open, int row, const uint16_t *beneath) {
    psc_image *image = open->image;
    uint16_t *frees = image->frees.items + row * image->columns;
    double elevation = image->row[row].elevation, level = cos(elevation), rise = sin(elevation);
    bound_by_rims(open, frees, image->scratch.items);
    for (int column = 0; column < image->columns; column++) {
        if (frees[column] != PSC_NO_DEPTH || !open->sent[column])
            continue;
        const double direction[3] = {level * open->cosines[column], level * open->sines[column],
                                     rise};
        frees[column] = depth_of_gap(open, direction, (uint16_t)image->scratch.items[column],
                                     beneath ? beneath[column] : PSC_NO_DEPTH);
    }
}

void psc_image_open_sky(psc_image *image) {
    double range = image->model.sensor.max_range > 0 ? image->model.sensor.max_range : INFINITY;
    sky open = {image, (uint16_t)psc_min(range / image->unit, PSC_DEPTH_FAR), {false}, {0}, {0}};
    for (int column = 0; column < image->columns; column++) {
        open.cosines[column] = cos(image_azimuth(image, column));
        open.sines[column] = sin(image_azimuth(image, column));
    }
    find_sent_columns(&open);
    if (image->model.partial)
        leave_out_other_sectors(&open);
    /* Rows are taken from the ground up, though the sensor may hang upside down. */
    bool upright = image->model.frame[8] >= 0;
    const uint16_t *beneath = NULL;
    for (int i = 0; i < image->rows; i++) {
        int row = upright ? i : image->rows - 1 - i;
        if (may_be_sky(image, row))
            open_row(&open, row, beneath);
        beneath = image->frees.items + row * image->columns;
    }
}
