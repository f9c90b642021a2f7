#include "ros/grid.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"

#include <stdlib.h>
#include <string.h>

#define SLICE 0.004      /* of work in one call, s */
#define LEAST_PERIOD 1.0 /* s */
#define MOST_RATE 5e5    /* pixels/s, on average */
#define MOST_PIXELS 16e6 /* beyond that, they are made larger */
#define FURTHEST 30.0    /* beyond the cells, m */
#define NEAR_CELLS 1.0   /* on the ground, how far a cell's floor says what is an obstacle, m */
enum { STEP = 32 }; /* the grid grows by so many pixels, so that Nav2 seldom resizes its costmap */
enum { UNKNOWN = -1, FREE = 0, OCCUPIED = 100 };

psc_status psc_ros_grid_open(psc_ros_grid *grid, psc_ros_network *network, double resolution,
                             psc_error *error) {
    *grid = (psc_ros_grid){.finest = resolution};
    psc_ros_topic topic = {"polyscout/grid", ROS_GRID, PSC_ROS_LATCHED, 1};
    return resolution > 0 ? psc_ros_advertise(network, topic, &grid->writer, error) : PSC_OK;
}

void psc_ros_grid_abandon(psc_ros_grid *grid) {
    free(grid->pixels);
    grid->pixels = NULL;
}

/* All that is known is within the sensor's range of the robot or a cell. */
static void begin(psc_ros_grid *grid, const psc_mapper *mapper, const double robot[3]) {
    const psc_map *map = psc_mapper_map(mapper);
    double low[2] = {robot[0], robot[1]}, high[2] = {robot[0], robot[1]};
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        const psc_box *bounds = &psc_map_cell_at(map, i)->shape->bounds;
        for (int k = 0; k < 2; k++) {
            low[k] = fmin(low[k], bounds->min[k]);
            high[k] = fmax(high[k], bounds->max[k]);
        }
    }
    double reach = fmin(psc_mapper_get_options(mapper)->range, FURTHEST);
    double area = (high[0] - low[0] + 2 * reach) * (high[1] - low[1] + 2 * reach);
    if (!(area < 1e9 && fabs(robot[0]) + fabs(robot[1]) < 1e9))
        return;
    grid->resolution = grid->finest * ceil(sqrt(area / MOST_PIXELS) / grid->finest);
    double step = STEP * grid->resolution;
    size_t *const sides[] = {&grid->width, &grid->height};
    for (int k = 0; k < 2; k++) {
        grid->origin[k] = step * floor((low[k] - reach) / step);
        *sides[k] = STEP * (size_t)ceil((high[k] + reach - grid->origin[k]) / step);
    }
    grid->origin[2] = robot[2];
    grid->pixels = malloc(grid->width * grid->height);
    grid->rows_done = 0;
    grid->work = 0;
    grid->touched = !grid->pixels;
}

/* What the evidence says of the upright line between two heights. */
static int8_t column_at(const psc_mapper *mapper, const double at[3], double bottom, double top) {
    double voxel = psc_mapper_get_options(mapper)->voxel;
    int steps = (int)ceil((top - bottom) / voxel);
    for (int i = 0; i <= steps; i++) {
        const double point[3] = {at[0], at[1], fmin(bottom + i * voxel, top)};
        if (psc_mapper_space_at(mapper, point) == PSC_OCCUPIED)
            return OCCUPIED;
    }
    return psc_mapper_space_at(mapper, at) == PSC_FREE ? FREE : UNKNOWN;
}

/* Air over a drop is free too, so on the ground only what the robot can cover from a cell is. */
static int8_t ground_at(const psc_mapper *mapper, const double at[3]) {
    const psc_map *map = psc_mapper_map(mapper);
    const psc_mapper_options *robot = psc_mapper_get_options(mapper);
    double nearest[3], reach = robot->radius + NEAR_CELLS;
    const psc_box near = {{at[0] - reach, at[1] - reach, -INFINITY},
                          {at[0] + reach, at[1] + reach, INFINITY}};
    if (!psc_map_cells_in_box(map, &near, NULL, 0) ||
        psc_map_project(map, at, nearest) == PSC_NO_CELL)
        return UNKNOWN;
    if (hypot(nearest[0] - at[0], nearest[1] - at[1]) <= robot->radius)
        return FREE;
    double bottom = nearest[2] + robot->max_step + robot->voxel;
    int8_t seen = column_at(mapper, at, bottom, fmax(bottom, nearest[2] + robot->height));
    return seen == OCCUPIED ? OCCUPIED : UNKNOWN;
}

static int8_t place_at(const psc_mapper *mapper, const double at[3]) {
    const psc_mapper_options *robot = psc_mapper_get_options(mapper);
    if (robot->ground)
        return ground_at(mapper, at);
    double half = robot->dim == 2 ? 0 : robot->height > 0 ? robot->height / 2 : robot->radius;
    return column_at(mapper, at, at[2] - half, at[2] + half);
}

/* A pixel is as bad as the worst of the voxels in it, so that no thin wall falls between two. */
static int8_t pixel_at(const psc_ros_grid *grid, const psc_mapper *mapper, size_t x, size_t y) {
    int parts = (int)ceil(grid->resolution / psc_mapper_get_options(mapper)->voxel - 1e-6);
    int8_t worst = FREE;
    for (int row = 0; row < parts; row++) {
        for (int column = 0; column < parts; column++) {
            const double at[3] = {grid->origin[0] + (x + (column + 0.5) / parts) * grid->resolution,
                                  grid->origin[1] + (y + (row + 0.5) / parts) * grid->resolution,
                                  grid->origin[2]};
            int8_t value = place_at(mapper, at);
            if (value == OCCUPIED)
                return OCCUPIED;
            if (value == UNKNOWN)
                worst = UNKNOWN;
        }
    }
    return worst;
}

/* To the steps that hold something known, and a pixel round that. */
static void crop(psc_ros_grid *grid) {
    size_t low[2] = {SIZE_MAX, SIZE_MAX}, high[2] = {0, 0};
    for (size_t y = 1; y + 1 < grid->height; y++) {
        for (size_t x = 1; x + 1 < grid->width; x++) {
            const size_t at[2] = {x, y};
            for (int k = 0; k < 2 && grid->pixels[y * grid->width + x] != UNKNOWN; k++) {
                low[k] = at[k] - 1 < low[k] ? (at[k] - 1) / STEP * STEP : low[k];
                high[k] = at[k] + 1 >= high[k] ? ((at[k] + 1) / STEP + 1) * STEP : high[k];
            }
        }
    }
    if (high[0] == 0)
        return;
    size_t width = high[0] - low[0];
    for (size_t y = low[1]; y < high[1]; y++)
        memmove(grid->pixels + (y - low[1]) * width, grid->pixels + y * grid->width + low[0],
                width);
    grid->width = width;
    grid->height = high[1] - low[1];
    for (int k = 0; k < 2; k++)
        grid->origin[k] += low[k] * grid->resolution;
}

static void finish(psc_ros_grid *grid, const psc_mapper *mapper, ros_header header) {
    crop(grid);
    size_t count = grid->width * grid->height;
    const double corner[3] = {grid->origin[0], grid->origin[1],
                              psc_map_level(psc_mapper_map(mapper), grid->origin)};
    ros_grid message = {
        header,
        {header.stamp, grid->resolution, grid->width, grid->height, ros_level_pose(corner, 0)},
        ROS_SEQUENCE(grid->pixels, count)};
    grid->touched |= !psc_ros_publish(grid->writer, &message);
    /* Whatever the size of the map, this takes at most a twentieth of a core. */
    grid->next = psc_clock() + fmax(fmax(LEAST_PERIOD, 20 * grid->work), count / MOST_RATE);
    psc_ros_grid_abandon(grid);
}

void psc_ros_grid_update(psc_ros_grid *grid, const psc_mapper *mapper, const double robot[3],
                         ros_header header) {
    double began = psc_clock();
    if (grid->writer && !grid->pixels && grid->touched && began >= grid->next)
        begin(grid, mapper, robot);
    if (!grid->pixels)
        return;
    for (; grid->rows_done < grid->height && psc_clock() < began + SLICE; grid->rows_done++)
        for (size_t x = 0; x < grid->width; x++)
            grid->pixels[grid->rows_done * grid->width + x] =
                pixel_at(grid, mapper, x, grid->rows_done);
    grid->work += psc_clock() - began;
    if (grid->rows_done == grid->height)
        finish(grid, mapper, header);
}
