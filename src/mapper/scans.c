/* The update from one scan. */
#include "mapper/mapper.h"

#include "evidence/body.h"
#include "geometry/polytope.h"
#include "polyscout/support/pose.h"

/* One scan on its way into the map. */
typedef struct intake {
    psc_mapper *mapper;
    psc_scan scan;
    psc_sensor_model model;
    psc_sensor_memory *memory;
    psc_evidence *evidence; /* that its looks go into */
    psc_look look;          /* the latest */
    double centre[3];       /* of the robot, m */
    double robot[3];        /* likewise, by the scan's mount even if the mapper is not on_robot */
    double place[3];        /* of that in the map */
    bool placed;
} intake;

static psc_status take_scan(psc_scan *scan, const psc_scan *given, psc_error *error) {
    psc_scan_defaults(scan, sizeof *scan);
    if (!given || !psc_options_take(scan, sizeof *scan, given))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "the scan was not filled by psc_scan_defaults, or sets a field of a newer release");
    if ((scan->count > 0 && !scan->points) || scan->count >= UINT32_MAX)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan counts %zu points that it cannot hold", scan->count);
    if (!pose_is_rigid(&scan->pose, 1e-2))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's pose is not a rotation and a finite position");
    /* A caller may have zeroed the struct, and named only the fields that it knows. */
    if (vec_norm(scan->mount.rotation) == 0)
        scan->mount = pose_from_yaw(scan->mount.position[0], scan->mount.position[1],
                                    scan->mount.position[2], 0);
    if (!pose_is_rigid(&scan->mount, 1e-2))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's mount is not a rotation and a finite position");
    if (vec_norm(scan->odom.rotation) == 0)
        scan->odom = pose_identity();
    if (!pose_is_rigid(&scan->odom, 1e-2) || !(vec_norm(scan->odom.position) < 1e9))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's odom is not a rotation and a finite position");
    if (scan->sensor_id >= PSC_MAX_SENSORS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's sensor_id is %u; it must be less than %d", scan->sensor_id,
                        PSC_MAX_SENSORS);
    return PSC_OK;
}

static psc_status admit(intake *in, const double position[3], psc_error *error) {
    psc_mapper *mapper = in->mapper;
    if (!psc_mapper_admit(mapper, position,
                          in->model.reach + mapper->space.envelope.reach + mapper->options.height))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's position (%g, %g, %g) is too far from the first: a map spans "
                        "%.0f km each way",
                        position[0], position[1], position[2],
                        PSC_MAX_BLOCK * PSC_BLOCK_SIDE * mapper->options.voxel / 1000);
    if (in->model.banded &&
        (mapper->band.too_tall || !psc_evidence_admit(in->evidence, position, in->model.reach)))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the band from z = %g to %g m is too tall for a robot, or nowhere near the "
                        "scan at z = %g m",
                        mapper->options.band_min, mapper->options.band_max, position[2]);
    return PSC_OK;
}

/* The pose of the sensor's last scan, with its time counted from this one's; NaN if it has none. */
static psc_timed_pose previous_pose(const intake *in) {
    return (psc_timed_pose){in->memory->known ? in->memory->latest.time - in->scan.time : NAN,
                            in->memory->latest.pose};
}

static psc_status start_deskewing(intake *in, psc_error *error) {
    psc_timed_pose previous = previous_pose(in);
    return psc_deskew_start(&in->mapper->deskewer, &in->mapper->options, &in->scan, &previous,
                            error);
}

/* Changes nothing that matters, so that a scan which is refused leaves no trace. */
static psc_status prepare(intake *in, const psc_scan *given, psc_error *error) {
    psc_mapper *mapper = in->mapper;
    PSC_TRY(take_scan(&in->scan, given, error));
    PSC_TRY(psc_sensor_model_of(&mapper->options, &in->scan, &in->model, error));
    in->memory = &mapper->sensors[in->scan.sensor_id];
    in->evidence = in->model.banded ? &mapper->band.volume : mapper_seen(mapper);
    PSC_TRY(start_deskewing(in, error));
    vec_copy(in->centre, in->scan.pose.position);
    if (mapper->options.on_robot)
        psc_robot_centre(&in->scan, in->centre);
    PSC_TRY(admit(in, in->scan.pose.position, error));
    for (int i = 0; mapper->deskewer.moving && i <= PSC_SWEEP_STEPS; i++)
        PSC_TRY(admit(in, mapper->deskewer.poses[i].position, error));
    return admit(in, in->centre, error);
}

/* Follows map -> odom, closes the open piece if it is due, and brings back what the scan can reach.
 */
static psc_status make_way(intake *in) {
    psc_mapper *mapper = in->mapper;
    if (!mapper_seen(mapper)->sketch)
        return PSC_OK;
    uint64_t corrections = mapper->tally.corrections;
    PSC_TRY(psc_pieces_follow_odom(mapper, &in->scan.odom, &in->scan));
    /* The sensor's last pose has moved, and a sweep without poses of its own is judged from that.
     */
    if (mapper->tally.corrections > corrections)
        PSC_TRY(start_deskewing(in, NULL));
    psc_robot_centre(&in->scan, in->robot);
    PSC_TRY(psc_pieces_expect(mapper, &in->scan, in->robot));
    psc_box seen = box_around(in->scan.pose.position, 1);
    seen = box_grown(&seen, in->model.reach + PSC_LONGEST_LEG * mapper->deskewer.look_count);
    return psc_pieces_load(mapper, &seen);
}

/* Whether the sensor's beams now meet thin things anew. */
static bool is_fresh(psc_sensor_memory *memory, const double origin[3]) {
    if (vec_distance(origin, memory->fresh_at) < PSC_MOVE &&
        ++memory->still_scans < PSC_STILL_SCANS)
        return false;
    vec_copy(memory->fresh_at, origin);
    memory->still_scans = 0;
    return true;
}

/* What the robot and its sensor fill is free without being seen. */
static psc_status free_bodies(intake *in) {
    psc_mapper *mapper = in->mapper;
    const double *sensor = in->scan.pose.position;
    PSC_TRY(psc_evidence_clear_housing(mapper_seen(mapper), sensor));
    if (mapper->options.body_radius > 0)
        PSC_TRY(psc_mapper_clear_ball(mapper, sensor, mapper->options.body_radius));
    if (!mapper->options.on_robot || !in->placed)
        return PSC_OK;
    if (mapper_has_band(mapper))
        PSC_TRY(psc_tracker_occupy(&mapper->tracker, &mapper->band.volume, in->place));
    return psc_tracker_occupy(&mapper->tracker, mapper_seen(mapper), in->place);
}

/* Closing a piece may straighten the map's track. */
static psc_status admit_to_piece(intake *in) {
    pthread_mutex_lock(&in->mapper->lock);
    psc_status status = psc_pieces_admit(in->mapper, &in->scan, in->robot, in->evidence);
    pthread_mutex_unlock(&in->mapper->lock);
    return status;
}

static psc_status fuse_looks(intake *in) {
    psc_mapper *mapper = in->mapper;
    size_t carved = 0;
    bool tilted = false;
    for (int i = 0; i < mapper->deskewer.look_count; i++) {
        PSC_TRY(psc_deskew_look(&mapper->deskewer, i, in->model.min_range, &in->look));
        psc_sensor_model_aim(&in->model, &in->look);
        PSC_TRY(
            psc_pyramid_build(&mapper->pyramid, in->evidence, &in->model, &in->look, mapper->pool));
        if (i == 0 && in->evidence->sketch)
            PSC_TRY(admit_to_piece(in));
        PSC_TRY(psc_fuse(&mapper->fusion, in->evidence, &mapper->pyramid, mapper->pool));
        carved += mapper->fusion.carved;
        tilted |= mapper->pyramid.image.cut_short;
    }
    mapper->fusion.carved = carved;
    mapper->tally.tilted_scans += tilted;
    mapper->tally.own_returns += mapper->deskewer.own_returns;
    return PSC_OK;
}

/* Leaves the fusion with the intrusions into the cells' own evidence, even after a failure. */
static psc_status fuse(intake *in) {
    psc_mapper *mapper = in->mapper;
    mapper->fusion.fresh = is_fresh(in->memory, in->scan.pose.position);
    psc_status status = free_bodies(in);
    if (status == PSC_OK)
        status = fuse_looks(in);
    if (status == PSC_OK && mapper->options.on_robot)
        status =
            psc_newcomers_follow(&mapper->newcomers[in->model.banded],
                                 &(psc_fuse_job){&mapper->fusion, in->evidence, &mapper->pyramid});
    if (in->model.banded)
        fusion_forget_intrusions(&mapper->fusion);
    PSC_TRY(
        psc_band_flatten(&mapper->band, &mapper->evidence, &mapper->fusion.shares[0].intrusions));
    return status;
}

static psc_status keep_track(intake *in) {
    psc_mapper *mapper = in->mapper;
    psc_box seen = box_around(in->scan.pose.position, 1);
    seen = box_grown(&seen, in->model.reach + PSC_LONGEST_LEG * mapper->deskewer.look_count);
    psc_tracker_review(&mapper->tracker, &mapper->fusion, &seen);
    return in->placed ? psc_tracker_extend(&mapper->tracker, in->place, in->scan.time,
                                           in->mapper->cover.trail.scan)
                      : PSC_OK;
}

static void watch_floor(intake *in) {
    psc_mapper *mapper = in->mapper;
    const psc_look whole = {in->scan.pose, in->scan.points, in->scan.count, false};
    double nearest = psc_max(in->model.min_range, mapper->options.radius);
    double *drift = &mapper->tally.floor_drift;
    if (in->model.banded || (mapper->options.ground && isnan(mapper->options.base_height)))
        psc_floor_watch_read(&mapper->floor_watch, &whole, in->centre, nearest);
    if (!in->model.banded || fabs(in->centre[2] - mapper->floor_watch.start) <= fabs(*drift))
        return;
    double found =
        psc_floor_watch_drift(&mapper->floor_watch, &whole, in->centre, &mapper->options, nearest);
    *drift = found != 0 ? found : *drift;
}

/* How far under the robot's centre its own returns end, m; NAN if it is not known to stand on a
 * floor. A wheel that returns from lower is within a step of the floor, on any slope. */
static double underside_of(const psc_mapper *mapper) {
    const psc_body *body = &mapper->map->body;
    return psc_mapper_base_height(mapper) -
           psc_max(body->max_step - tan(body->max_slope) * psc_body_reach(body), 0);
}

static void remember(intake *in) {
    psc_scan_tally *tally = &in->mapper->tally;
    psc_timed_pose previous = previous_pose(in);
    tally->scans++;
    tally->deskewed_scans += in->mapper->deskewer.moving;
    tally->skewed_scans +=
        in->model.sensor.kind != PSC_SENSOR_CAMERA && psc_scan_is_skewed(&in->scan, &previous);
    in->memory->known = isfinite(in->scan.time);
    in->memory->latest = (psc_timed_pose){in->memory->known ? in->scan.time : 0, in->scan.pose};
}

psc_status psc_mapper_add_scan(psc_mapper *mapper, const psc_scan *given, psc_error *error) {
    if (!mapper)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no mapper");
    intake in = {.mapper = mapper};
    PSC_TRY(prepare(&in, given, error));
    psc_mapper_begin(mapper);
    psc_status status = make_way(&in);
    if (status != PSC_OK)
        return psc_mapper_explain(psc_mapper_end(mapper, status), error);
    /* Fusing leaves the map alone, so snapshots need not wait for it. */
    pthread_mutex_unlock(&mapper->lock);
    mapper->cover.trail.scan = (uint32_t)mapper->tally.scans;
    watch_floor(&in);
    in.placed = psc_mapper_place(mapper, in.centre, in.place);
    mapper->deskewer.underside = underside_of(mapper);
    if (!mapper->cover.robot_told && in.placed) {
        vec_copy(mapper->cover.robot, in.place);
        mapper->cover.robot_known = true;
    }
    psc_update update = {&in.look, &in.model, &mapper->fusion, fuse(&in)};
    remember(&in);
    if (in.look.partial)
        in.look = (psc_look){in.scan.pose, in.scan.points, in.scan.count, false};
    pthread_mutex_lock(&mapper->lock);
    psc_status tracked = mapper->options.on_robot ? keep_track(&in) : PSC_OK;
    update.fused = update.fused == PSC_OK ? tracked : update.fused;
    psc_status derived = mapper->options.ground ? psc_ground_update(&mapper->ground) : PSC_OK;
    update.fused = update.fused == PSC_OK ? derived : update.fused;
    status = psc_mapper_end(mapper, mapper->method->update(mapper->method_state, &update));
    fusion_forget_intrusions(&mapper->fusion);
    psc_ground_forget_changes(&mapper->ground);
    return psc_mapper_explain(status, error);
}
