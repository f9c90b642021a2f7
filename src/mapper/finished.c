/* Covers a finished map: turns it into evidence, and grows cells where the robot can reach. */
#include "mapper/mapper.h"

#include "evidence/finished_map.h"
#include "geometry/polytope.h"

static psc_status cover(psc_mapper *mapper, const double start[3], const char *note) {
    PSC_TRY(psc_map_set_note(mapper->map, "evidence", note));
    if (mapper_has_band(mapper))
        PSC_TRY(psc_band_raise(&mapper->band, &mapper->evidence));
    PSC_TRY(psc_mapper_set_robot(mapper, start));
    PSC_TRY(psc_mapper_grow_at(mapper, mapper->cover.robot));
    if (psc_map_locate(mapper->map, mapper->cover.robot) == PSC_NO_CELL)
        return PSC_SEED_IN_COLLISION;
    PSC_TRY(psc_cover_keep_to_reachable(&mapper->cover));
    PSC_TRY(psc_cover_settle(&mapper->cover));
    PSC_TRY(psc_mapper_drop_others(mapper));
    return psc_pieces_adopt_evidence(mapper);
}

/* Half a map is no use, and half a cloud is unsafe, so a failure leaves the mapper empty again. */
static void forget(psc_mapper *mapper) {
    for (size_t i = mapper->cover.upkeep.count; i-- > 0;)
        psc_cover_remove_cell(&mapper->cover, psc_map_cell_at(mapper->map, i));
    psc_evidence_forget(&mapper->evidence);
    psc_evidence_forget(&mapper->band.volume);
    for (int i = 0; i < PSC_GRIDS; i++)
        psc_sketch_forget(&mapper->pieces.sketches[i]);
    mapper->cover.coverage.tiles.count = mapper->cover.tile_notes.count =
        mapper->cover.open_tiles.count = 0;
    mapper->cover.coverage.usable_count = 0;
}

static void explain_collision(const psc_mapper *mapper, psc_error *error) {
    const double *start = mapper->cover.robot;
    double room[3] = {0};
    psc_error advice = {"nor has it room to move anywhere else"};
    if (psc_cover_find_room(&mapper->cover, room))
        psc_describe(&advice, "the nearest place with room is %.3f,%.3f,%.3f", room[0], room[1],
                     room[2]);
    psc_describe(error,
                 "a robot of radius %g m does not fit in free space at the start "
                 "(%.10g, %.10g, %.10g); %s",
                 mapper->options.radius + mapper->options.margin, start[0], start[1], start[2],
                 advice.message);
}

static psc_status finish(psc_mapper *mapper, psc_status filled, const double start[3],
                         const char *note, psc_error *error) {
    psc_mapper_begin(mapper);
    psc_status status = filled == PSC_OK ? cover(mapper, start, note) : filled;
    if (status == PSC_SEED_IN_COLLISION)
        explain_collision(mapper, error);
    if (status != PSC_OK)
        forget(mapper);
    status = psc_mapper_end(mapper, status);
    if (filled == PSC_INVALID_ARGUMENT || status == PSC_SEED_IN_COLLISION)
        return status;
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}

static psc_status check_start(psc_mapper *mapper, const psc_box *box, const double start[3],
                              psc_error *error) {
    double point[3];
    if (mapper->options.method != PSC_METHOD_OBSERVED)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the paper's method needs scans, not a finished map");
    if (mapper->options.ground)
        return PSC_FAIL(
            error, PSC_UNSUPPORTED,
            "a ground map needs scans: a finished map does not show which floor was seen");
    if (mapper->evidence.blocks.count > 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a finished map needs a mapper that has seen nothing yet");
    if (!psc_map_point(mapper->map, start, point))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the start is not finite");
    psc_box at = box_around(point, 1);
    if (!boxes_meet(mapper->options.dim, box, &at, 0) ||
        !psc_evidence_admit(&mapper->evidence, point, 0))
        return PSC_FAIL(error, PSC_SEED_OUT_OF_BOUNDS,
                        "the start (%.10g, %.10g, %.10g) is outside the map, which spans "
                        "(%.10g, %.10g, %.10g) to (%.10g, %.10g, %.10g)",
                        point[0], point[1], point[2], box->min[0], box->min[1], box->min[2],
                        box->max[0], box->max[1], box->max[2]);
    return PSC_OK;
}

psc_status psc_mapper_cover_cloud(psc_mapper *mapper, const double *points, size_t count,
                                  const double start[3], psc_error *error) {
    if (!mapper || !points || !start || count == 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the cloud has no points");
    psc_box box = psc_cloud_bounds(&mapper->options, points, count);
    if (box.min[0] > box.max[0])
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the cloud has no finite point, or none within the band");
    PSC_TRY(check_start(mapper, &box, start, error));
    psc_status status =
        psc_evidence_from_cloud(&mapper->evidence, &mapper->options, points, count, &box, error);
    return finish(
        mapper, status, start,
        "none: made from a bare cloud, so all space clear of its points was assumed free, not seen",
        error);
}

psc_status psc_mapper_cover_grid(psc_mapper *mapper, const psc_grid *given, const double start[3],
                                 psc_error *error) {
    psc_grid grid = {.size = sizeof grid};
    if (!mapper || !given || !start || !psc_options_take(&grid, sizeof grid, given) ||
        !grid.pixels || !(grid.resolution > 0) ||
        !isfinite(grid.resolution + grid.origin[0] + grid.origin[1] + grid.yaw))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the grid needs its size, pixels, a resolution and a finite origin");
    if (mapper->options.dim != 2)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "an occupancy grid makes a 2D map; dim is 3");
    double corners[4][3] = {{0}};
    for (int i = 0; i < 4; i++) {
        double x = (i & 1) * grid.resolution * grid.width,
               y = (i >> 1) * grid.resolution * grid.height;
        corners[i][0] = grid.origin[0] + cos(grid.yaw) * x - sin(grid.yaw) * y;
        corners[i][1] = grid.origin[1] + sin(grid.yaw) * x + cos(grid.yaw) * y;
    }
    psc_box box = box_around(corners[0], 4);
    PSC_TRY(check_start(mapper, &box, start, error));
    /* Voxels that line up with the pixels lose nothing. */
    for (int k = 0; k < 2 && mapper->cover.trail.stretches.count == 0; k++)
        mapper->evidence.origin[k] = grid.origin[k];
    psc_status status = psc_evidence_from_grid(&mapper->evidence, &grid, &box, error);
    return finish(mapper, status, start, "the free pixels of an occupancy grid", error);
}
