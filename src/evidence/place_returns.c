/* Finds the octant of each return, and what else its place says of it. */
#include "evidence/depth_pyramid.h"

#include "base/vectorised.h"
#include "polyscout/support/quantile.h"

/* To an octant; a little under, so that rounding cannot reach the next. */
#define RISE_STEPS (PSC_TOP_STEPS * 0.4999f)

/* From the sensor's frame to the world's axes, in rows; the last is for heights, in 2D too. */
static void find_rotation(const psc_sensor_model *model, double rotation[9]) {
    for (int row = 0; row < 3; row++)
        mat_apply_transposed(rotation + 3 * row, model->tilt, model->frame + 3 * row);
}

/* The octants of a batch of points, and their rises. */
typedef struct located {
    int16_t octants[3][PSC_POINT_BATCH];
    int16_t rises[PSC_POINT_BATCH];
} located;

static inline int octant_along(float along) {
    int whole = (int)along;
    return whole - ((float)whole > along);
}

/* The marks are written later. */
PSC_VECTORISED static void locate(psc_point_batch *restrict batch, size_t count,
                                  psc_return *restrict returns) {
    located at;
    for (size_t i = 0; i < count; i++) {
        batch->x[i] = float_clamp(batch->x[i], -30000, 30000);
        batch->y[i] = float_clamp(batch->y[i], -30000, 30000);
        batch->z[i] = float_clamp(batch->z[i], -30000, 30000);
    }
    for (size_t i = 0; i < count; i++) {
        float up = batch->z[i];
        at.octants[0][i] = (int16_t)octant_along(batch->x[i]);
        at.octants[1][i] = (int16_t)octant_along(batch->y[i]);
        at.octants[2][i] = (int16_t)octant_along(up);
        /* In both of the last bytes, whichever the processor puts first. */
        at.rises[i] = (int16_t)(0x101 * (int)((up - (float)octant_along(up)) * RISE_STEPS));
    }
    int16_t *fields = (int16_t *)returns;
    for (size_t i = 0; i < count; i++) {
        fields[4 * i] = at.octants[0][i];
        fields[4 * i + 1] = at.octants[1][i];
        fields[4 * i + 2] = at.octants[2][i];
        fields[4 * i + 3] = at.rises[i];
    }
}

static uint8_t pane_bearing(const psc_image *image, size_t pixel) {
    double azimuth = image_azimuth(image, image->centres.items[pixel]);
    double normal[3] = {cos(azimuth), sin(azimuth), 0};
    mat_apply(normal, image->model.frame, normal);
    return (uint8_t)(lrint(atan2(normal[1], normal[0]) * 256 / PSC_PI) & 255);
}

/* A beam, along the evidence's axes. */
typedef struct beam {
    double direction[3], range; /* m */
    double rise;                /* of its return over the sensor, m */
} beam;

static beam beam_of(const psc_evidence *evidence, const double rotation[9], const double point[3]) {
    beam one;
    mat_apply(one.direction, rotation, point);
    one.rise = one.direction[2];
    one.direction[2] *= evidence->dim == 3;
    one.range = vec_normalize(one.direction);
    return one;
}

/* Whether a surface that was placed more finely lies within the return's scatter along its beam.
 * The scatter is that of the true range, so it is wider beyond the reading than before it. */
static bool is_explained(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                         const beam *one, unsigned blur) {
    const psc_sensor_model *model = &pyramid->image.model;
    double before = PSC_SCATTER_ALLOWANCE * model_scatter(model, one->range);
    double beyond = PSC_SCATTER_ALLOWANCE * model_scatter(model, one->range + before);
    int last = (int)(beyond / evidence->voxel + 0.5),
        first = -(int)(before / evidence->voxel + 0.5);
    uint64_t key = 0;
    uint32_t index = PSC_NO_BLOCK;
    for (int i = 0; i <= last - first; i++) {
        double steps = one->range / evidence->voxel + (i <= last ? i : last - i);
        int32_t voxel[3] = {0};
        for (int k = 0; k < evidence->dim; k++)
            voxel[k] =
                pyramid->base[k] + (int32_t)floor(pyramid->sensor[k] + one->direction[k] * steps);
        if (voxel_block(voxel) != key)
            index = evidence_find(evidence, key = voxel_block(voxel));
        const psc_hit *hit = evidence_obstacle(evidence, index, voxel_place(voxel));
        if (hit && hit->blur < blur && hit->shape != PSC_SHAPE_SPECK)
            return true;
    }
    return false;
}

/* A return that is hardly above this look's floor may be floor that an error has lifted into the
 * band. If the range's scatter explains it, it is left to a nearer look. If a lean of the pose
 * does, and it is of nothing upright, it is a speck. */
static uint8_t mark_in_band(const psc_depth_pyramid *pyramid, const beam *one, uint8_t marks) {
    const psc_sensor_model *model = &pyramid->image.model;
    double height = model->origin[2] + one->rise;
    double further = one->range + PSC_SCATTER_ALLOWANCE * model_scatter(model, one->range);
    double lift =
        PSC_SCATTER_ALLOWANCE * model_scatter(model, further) * psc_max(-one->direction[2], 0);
    if (height < model->band[0] || height >= model->band[1] ||
        (model->roughness > 0 && height < model->band[0] + lift))
        return PSC_NO_RETURN;
    if (height > pyramid->floor + PSC_POSE_LEAN * one->range + lift ||
        (marks & PSC_MARK_SHAPE) >= PSC_SHAPE_POLE)
        return marks;
    return PSC_SHAPE_SPECK | PSC_MARK_LONE | PSC_MARK_CLOSE | PSC_MARK_DOUBTFUL;
}

double psc_pyramid_find_floor(const psc_depth_pyramid *pyramid, const psc_look *look) {
    enum { SAMPLES = 1024, ENOUGH = 8 };
    const psc_sensor_model *model = &pyramid->image.model;
    double heights[SAMPLES], deepest = model->band[0] - PSC_POSE_LEAN * model->reach;
    size_t count = 0;
    /* An odd stride does not keep to one ring. */
    for (size_t i = 0; i < look->count; i += (look->count / SAMPLES + 1) | 1) {
        double height = model->origin[2] + vec_dot(look->pose.rotation + 6, look->points + 3 * i);
        if (height > deepest && height < model->band[0] &&
            pyramid->image.point_depths.items[i] > PSC_DEPTH_BLOCKED)
            heights[count++] = height;
    }
    return count < ENOUGH ? -INFINITY : psc_quantile(heights, count, 0.5);
}

/* Far below a flat scan's level is the floor, most likely. Far above it is something tall. */
static void mark_level(const psc_sensor_model *model, const beam *one, psc_return *placed) {
    if (one->rise < -PSC_LEVEL_PLAY)
        placed->marks = PSC_NO_RETURN;
    placed->octant[2] = height_level(model->origin[2] + psc_clamp(one->rise, 0, PSC_LEVEL_PLAY));
}

static void place_at(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                     const beam *one, double range, psc_return *placed) {
    for (int k = 0; k < evidence->dim && k < 3; k++) {
        double along = 2 * (pyramid->sensor[k] + one->direction[k] * range / evidence->voxel);
        placed->octant[k] = (int16_t)floor(along);
        if (k == 2 && !(placed->marks & PSC_MARK_PANE))
            placed->rise = (uint8_t)((along - placed->octant[k]) * RISE_STEPS);
    }
}

/* A blurred return that agrees with its pixel's mean range (m) is taken to be at that. A finer one
 * of a solid thing moves by at most its scatter, or twice that where the mean is of rows too, which
 * keeps the corners. */
static void move_to_mean(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                         double mean, beam *one, psc_return *placed) {
    const psc_sensor_model *model = &pyramid->image.model;
    double scatter = model_scatter(model, mean), most = model->flat ? scatter : 2 * scatter;
    if (blur_of(model, one->range, evidence->voxel) == 0)
        mean = (placed->marks & PSC_MARK_SHAPE) == PSC_SHAPE_SOLID
                   ? psc_clamp(mean, one->range - most, one->range + most)
                   : one->range;
    if (fabs(one->range - mean) > 2 * PSC_SCATTER_ALLOWANCE * scatter)
        return;
    one->rise *= mean / one->range;
    one->range = mean;
    place_at(pyramid, evidence, one, mean, placed);
}

static void refine(const psc_depth_pyramid *pyramid, const psc_evidence *evidence, const beam *one,
                   psc_return *placed) {
    const psc_sensor_model *model = &pyramid->image.model;
    if (model->banded)
        placed->marks = mark_in_band(pyramid, one, placed->marks);
    if (model->flat)
        mark_level(model, one, placed);
    unsigned blur = blur_of(model, one->range, evidence->voxel);
    if (blur > 0 && placed->marks != PSC_NO_RETURN)
        placed->marks |= model->roughness * one->range * one->range > PSC_MOST_SCATTER ||
                                 is_explained(pyramid, evidence, one, blur)
                             ? PSC_NO_RETURN
                             : blur << PSC_MARK_BLUR_SHIFT;
}

/* Gives each return the marks of its pixel, and a pane its bearing. */
static void mark_returns(const psc_image *restrict image, size_t first, size_t end,
                         psc_return *restrict returns) {
    unsigned slack = (unsigned)(PSC_SURFACE_SLACK / image->unit);
    for (size_t i = first; i < end; i++) {
        unsigned depth = image->point_depths.items[i];
        if (depth <= PSC_DEPTH_BLOCKED || depth > PSC_DEPTH_REACH) {
            returns[i].marks = PSC_NO_RETURN;
            continue;
        }
        size_t pixel = image_pixel_of(image, i);
        /* The marks are of the pixel's nearest return. They say nothing of one far behind it. */
        unsigned nearest = image->pixels.items[pixel] >> 16;
        returns[i].marks = depth > nearest + nearest / 4 + slack
                               ? PSC_SHAPE_THIN | PSC_MARK_LONE | PSC_MARK_CLOSE
                               : image->marks.items[pixel];
        if (returns[i].marks & PSC_MARK_PANE)
            returns[i].bearing = pane_bearing(image, pixel);
    }
}

/* Whether a return that lies a height (m) over the sensor is out of the band, wherever between its
 * own depth and its pixel's mean it is taken to be. Depths are rounded down. */
static bool misses_band(const psc_image *image, size_t point, size_t pixel, double rise) {
    const psc_sensor_model *model = &image->model;
    double depth = image->point_depths.items[point];
    double mean = model->roughness > 0 ? image->means.items[pixel] : depth;
    double moved = rise * mean / depth, play = 2 * (fabs(moved) + fabs(rise)) / depth + 1e-6;
    return model->origin[2] + psc_max(rise, moved) + play < model->band[0] ||
           model->origin[2] + psc_min(rise, moved) - play > model->band[1];
}

/* For a sensor that is rough, flat or a camera, and in a band. */
PSC_VECTORISED static void refine_returns(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                          const double rotation[9], const double *points,
                                          size_t first, size_t end) {
    const psc_image *image = &pyramid->image;
    const psc_sensor_model *model = &image->model;
    bool may_be_veil = model->sensor.kind == PSC_SENSOR_CAMERA && !model->banded;
    if (!model->banded && !model->flat && model->roughness == 0 && !may_be_veil)
        return;
    for (size_t i = first; i < end; i++) {
        psc_return *placed = &pyramid->returns.items[i];
        if (placed->marks == PSC_NO_RETURN)
            continue;
        size_t pixel = image_pixel_of(image, i);
        if (model->banded && misses_band(image, i, pixel, vec_dot(rotation + 6, points + 3 * i))) {
            placed->marks = PSC_NO_RETURN;
            continue;
        }
        beam one = beam_of(evidence, rotation, points + 3 * i);
        if (model->roughness > 0)
            move_to_mean(pyramid, evidence, image->means.items[pixel] * image->unit, &one, placed);
        refine(pyramid, evidence, &one, placed);
        if (may_be_veil && one.direction[2] < 0 && !(placed->marks & PSC_MARK_PANE) &&
            psc_image_is_veil(image, pixel, -one.direction[2]))
            placed->rise |= PSC_RISE_VEIL;
    }
}

void psc_pyramid_place_returns(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                               const double *points, size_t first, size_t count) {
    double rotation[9];
    float to_octants[12] = {0};
    find_rotation(&pyramid->image.model, rotation);
    for (int row = 0; row < evidence->dim; row++) {
        for (int k = 0; k < 3; k++)
            to_octants[4 * row + k] = (float)(rotation[3 * row + k] * 2 / evidence->voxel);
        to_octants[4 * row + 3] = (float)(2 * pyramid->sensor[row]);
    }
    for (size_t end = first + count, taken; first < end; first += taken) {
        psc_point_batch batch;
        taken = psc_batch_points(to_octants, points + 3 * first, end - first, &batch);
        locate(&batch, taken, pyramid->returns.items + first);
        mark_returns(&pyramid->image, first, first + taken, pyramid->returns.items);
        refine_returns(pyramid, evidence, rotation, points, first, first + taken);
    }
}

static bool stands_alone(const psc_image *image, size_t point, uint8_t marks) {
    return marks != PSC_NO_RETURN && (marks & PSC_MARK_SHAPE) != PSC_SHAPE_SPECK &&
           image->traits.items[image_pixel_of(image, point)] & PSC_TRAIT_SPIKE;
}

psc_status psc_pyramid_widen_returns(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                     const double *points) {
    const psc_sensor_model *model = &pyramid->image.model;
    double rotation[9];
    find_rotation(model, rotation);
    size_t count =
        model_noise(model, model->reach) > evidence->voxel / 2 ? pyramid->returns.count : 0;
    for (size_t i = 0; i < count; i++) {
        psc_return copy = pyramid->returns.items[i];
        if (!stands_alone(&pyramid->image, i, copy.marks))
            continue;
        beam one = beam_of(evidence, rotation, points + 3 * i);
        int most =
            (int)(psc_min(model_noise(model, one.range), PSC_MOST_SCATTER) / evidence->voxel + 0.5);
        for (int step = -most; step <= most; step++) {
            place_at(pyramid, evidence, &one, one.range + step * evidence->voxel, &copy);
            if (step != 0 && !PSC_PUSH(pyramid->returns, copy))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}

/* The rings of a tilted lidar graze a wall far apart, as they would a table's top. */
static bool is_on_wall(const psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                       const psc_return *one) {
    int32_t voxel[3];
    for (int k = 0; k < 3; k++)
        voxel[k] = pyramid->base[k] + (one->octant[k] >> 1);
    const psc_hit *hit = psc_evidence_obstacle_at(evidence, voxel);
    return hit && hit->shape == PSC_SHAPE_SOLID;
}

psc_status psc_pyramid_spread_ledges(psc_depth_pyramid *pyramid, const psc_evidence *evidence,
                                     const double *points) {
    const psc_image *image = &pyramid->image;
    double rotation[9];
    find_rotation(&image->model, rotation);
    bool rings = image->row_step > 3 * image->column_step;
    for (size_t i = 0; image->model.banded && rings && i < image->point_depths.count; i++) {
        psc_return copy = pyramid->returns.items[i];
        if (copy.marks != PSC_SHAPE_THIN ||
            (image->traits.items[image_pixel_of(image, i)] &
             (PSC_TRAIT_WIDE | PSC_TRAIT_STACKED)) != PSC_TRAIT_WIDE ||
            is_on_wall(pyramid, evidence, &copy))
            continue;
        copy.marks |= 1 << PSC_MARK_BLUR_SHIFT;
        const beam own = beam_of(evidence, rotation, points + 3 * i);
        for (int side = -1; side <= 1; side += 2) {
            beam turned = own;
            double angle = side * PSC_LEDGE_SPREAD / own.range;
            turned.direction[0] -= angle * own.direction[1];
            turned.direction[1] += angle * own.direction[0];
            place_at(pyramid, evidence, &turned, own.range, &copy);
            if (!PSC_PUSH(pyramid->returns, copy))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}
