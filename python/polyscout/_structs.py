"""The structs of the C API. Each is named after its C type, which a test holds it against."""

from ctypes import (
    CFUNCTYPE,
    POINTER,
    Structure,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int,
    c_int64,
    c_size_t,
    c_uint8,
    c_uint32,
    c_uint64,
    c_void_p,
)
from typing import Any

point = c_double * 3
doubles = POINTER(c_double)
ids = POINTER(c_int64)
texts = POINTER(c_char_p)
warn = CFUNCTYPE(None, c_void_p, c_char_p)


def _fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class psc_error(Structure):
    _fields_ = _fields((c_char * 1024, "message"))


class psc_pose(Structure):
    _fields_ = _fields((c_double * 9, "rotation"), (point, "position"))


class psc_box(Structure):
    _fields_ = _fields((point, "min max"))


class psc_polytope(Structure):
    _fields_ = _fields(
        (c_int, "dim"),
        (c_size_t, "row_count"),
        (doubles, "rows"),
        (c_size_t, "vertex_count"),
        (doubles, "vertices"),
        (POINTER(c_uint32), "face_start face_vertices"),
        (c_double, "volume"),
        (point, "centroid"),
        (psc_box, "bounds"),
        (c_bool, "has_floor"),
        (point, "floor"),
    )


class psc_body(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_double, "radius height"),
        (doubles, "points"),
        (c_size_t, "point_count"),
        (c_bool, "ground"),
        (c_double, "max_step max_slope"),
    )


class psc_obstacle(Structure):
    _fields_ = _fields((doubles, "vertices"), (c_size_t, "vertex_count"))


class psc_region_problem(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int, "dim"),
        (psc_box, "bounds"),
        (point, "seed"),
        (doubles, "seed_end"),
        (c_double, "radius"),
        (doubles, "points"),
        (c_size_t, "point_count"),
        (POINTER(psc_obstacle), "obstacles"),
        (c_size_t, "obstacle_count"),
        (c_int, "max_iterations"),
    )


class psc_edge(Structure):
    _fields_ = _fields((c_int64 * 2, "cells"), (point, "portal"), (c_double, "cost clearance"))


class psc_cell(Structure):
    _fields_ = _fields(
        (c_int64, "id"),
        (c_size_t, "index"),
        (POINTER(psc_polytope), "shape"),
        (c_size_t, "edge_count"),
        (POINTER(POINTER(psc_edge)), "edges"),
    )


class psc_label(Structure):
    _fields_ = _fields((c_char_p, "name"), (psc_box, "box"), (c_double, "weight"))


class psc_outcome(Structure):
    _fields_ = _fields((c_int64, "from toward result"), (c_double, "amount"), (c_bool, "counted"))


class psc_sensor(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int, "kind"),
        (c_double, "azimuth_step azimuth_min azimuth_max elevation_min elevation_max"),
        (c_double, "noise noise_growth max_range min_range"),
    )


class psc_timed_pose(Structure):
    _fields_ = _fields((c_double, "time"), (psc_pose, "pose"))


class psc_lost_beam(Structure):
    _fields_ = _fields((point, "direction"), (c_double, "time"))


lost_beams = POINTER(psc_lost_beam)


class psc_scan(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (doubles, "points"),
        (c_size_t, "count"),
        (psc_pose, "pose"),
        (c_double, "time"),
        (POINTER(psc_sensor), "sensor"),
        (doubles, "times"),
        (POINTER(psc_timed_pose), "sweep"),
        (c_size_t, "sweep_count"),
        (lost_beams, "lost"),
        (c_size_t, "lost_count"),
        (psc_pose, "mount"),
        (c_uint32, "sensor_id deskewed"),
        (psc_pose, "odom"),
    )


class psc_mapper_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int, "dim method"),
        (c_double, "radius margin range min_range band_min band_max voxel min_gain body_radius"),
        (c_bool, "no_return_is_free glass"),
        (c_int, "threads"),
        (c_uint64, "seed"),
        (c_bool, "on_robot"),
        (c_double, "height"),
        (doubles, "body_points"),
        (c_size_t, "body_point_count"),
        (c_bool, "ground"),
        (c_double, "max_step max_slope base_height"),
        (c_size_t, "max_rows"),
    )


class psc_scan_tally(Structure):
    _fields_ = _fields(
        (c_uint64, "scans deskewed_scans skewed_scans tilted_scans own_returns"),
        (c_double, "floor_drift"),
        (c_uint64, "corrections"),
        (c_double, "latest_correction disagreement"),
    )


class psc_correction(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (POINTER(psc_timed_pose), "poses"),
        (c_size_t, "count"),
        (c_bool, "in_order of_robot whole"),
    )


class psc_merge_report(Structure):
    _fields_ = _fields((c_size_t, "size"), (c_double, "overlap conflicting"), (c_bool, "doubtful"))


class psc_piece_info(Structure):
    _fields_ = _fields(
        (c_uint64, "id"), (c_double, "time"), (c_size_t, "bytes"), (c_uint32, "revision own")
    )


class psc_storage(Structure):
    _fields_ = _fields((c_size_t, "size limit"), (c_char_p, "folder"))


class psc_track_point(Structure):
    _fields_ = _fields((point, "position"), (c_int, "leg"))


class psc_changes(Structure):
    _fields_ = _fields(
        (c_size_t, "added_count reshaped_count removed_count"),
        (ids, "added reshaped removed"),
        (c_size_t, "added_edge_count removed_edge_count"),
        (ids, "added_edges removed_edges"),
    )


class psc_plan_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int, "kind"),
        (c_double, "inset min_clearance"),
        (c_bool, "project_start project_goal terrain"),
        (POINTER(c_char_p), "avoid"),
        (c_size_t, "avoid_count"),
        (c_void_p, "cell_weight move_cost"),
        (c_bool, "dijkstra"),
        (c_double, "move_cost_bound"),
        (c_void_p, "context"),
        (c_bool, "no_track"),
        (c_double, "max_shift clearance"),
    )


class psc_export_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (doubles, "start"),
        (POINTER(c_char_p), "avoid"),
        (c_size_t, "avoid_count"),
    )


class psc_route(Structure):
    _fields_ = _fields(
        (c_size_t, "cell_count"),
        (ids, "cells"),
        (c_size_t, "waypoint_count"),
        (doubles, "waypoints"),
        (c_double, "length cost"),
    )


class psc_verdict(Structure):
    _fields_ = _fields(
        (c_uint64, "poses"),
        (c_double, "path_in_cells"),
        (c_int, "connection"),
        (c_char_p, "obstacle"),
        (c_uint64, "sampled_returns"),
        (c_double, "contradicting_share"),
        (c_uint64, "far_poses"),
        (c_double, "longest_step"),
        (c_uint64, "tilted_scans skewed_scans"),
        (c_int, "advice"),
        (c_char_p, "flag reason"),
        (c_double, "margin"),
        (c_uint64, "corrections"),
        (c_double, "disagreement covered_share"),
    )


class psc_audit_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_double, "range min_range band_min band_max tolerance max_intruding max_unseen"),
        (c_bool, "on_robot"),
    )


class psc_audit_cell(Structure):
    _fields_ = _fields(
        (c_int64, "id"),
        (c_uint64, "intruding"),
        (c_double, "depth"),
        (point, "point"),
        (c_double, "unseen_share"),
    )


class psc_audit_cluster(Structure):
    _fields_ = _fields(
        (c_int64, "cell"), (point, "point"), (c_double, "depth"), (c_uint64, "scans")
    )


class psc_audit_report(Structure):
    _fields_ = _fields(
        (c_bool, "passed"),
        (c_uint64, "scans poses_inside returns intruding own_returns"),
        (c_double, "intruding_share unseen_share"),
        (c_size_t, "cell_count"),
        (POINTER(psc_audit_cell), "cells"),
        (c_size_t, "cluster_count"),
        (POINTER(psc_audit_cluster), "clusters"),
        (c_uint64, "transient lone"),
        (c_double, "standing_share"),
        (c_uint64, "through_floor"),
        (c_int64, "hole_cell"),
        (point, "hole"),
    )


class psc_grid(Structure):
    _fields_ = _fields(
        (c_size_t, "size width height"),
        (POINTER(c_uint8), "pixels"),
        (c_double, "resolution"),
        (c_double * 2, "origin"),
        (c_double, "yaw"),
    )


class psc_preset(Structure):
    _fields_ = _fields((c_char_p, "name model"), (psc_sensor, "sensor"))


class psc_read_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_char_p, "poses times calibration"),
        (c_int, "quaternion_order"),
        (psc_pose, "sensor_offset"),
        (c_double, "max_pose_gap"),
        (c_int, "points_frame"),
        (c_double, "scale pose_scale"),
        (c_char_p, "intrinsics"),
        (c_double, "depth_scale"),
        (c_char_p, "topic fixed_frame sensor_frame body_frame odometry"),
        (POINTER(psc_sensor), "sensor"),
        (warn, "warn"),
        (c_void_p, "warn_context"),
        (c_char_p, "base_frame"),
        (texts, "topics"),
        (c_size_t, "topic_count"),
        (POINTER(POINTER(psc_sensor)), "topic_sensors"),
        (texts, "topic_sensor_frames"),
        (c_int, "deskewing stamps"),
    )


class psc_topic_summary(Structure):
    _fields_ = _fields(
        (c_char_p, "name type frame"), (c_size_t, "message_count"), (c_bool, "holds_scans")
    )


class psc_link_summary(Structure):
    _fields_ = _fields((c_char_p, "parent child"), (c_bool, "is_static"))


class psc_bag_summary(Structure):
    _fields_ = _fields(
        (c_char_p, "format"),
        (c_size_t, "file_count message_count"),
        (c_double, "start end"),
        (c_size_t, "topic_count link_count"),
        (POINTER(psc_topic_summary), "topics"),
        (POINTER(psc_link_summary), "links"),
    )


class psc_view_left(Structure):
    _fields_ = _fields((point, "at"), (c_char_p, "reason"))


class psc_view(Structure):
    _fields_ = _fields(
        (c_void_p, "map"),
        (c_char_p, "title caption"),
        (doubles, "surface"),
        (c_size_t, "surface_count"),
        (c_void_p, "replay"),
        (POINTER(psc_view_left), "left"),
        (c_size_t, "left_count"),
    )


class psc_trajectory_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"), (c_double, "max_speed max_accel"), (point, "start_velocity start_accel")
    )


class psc_trajectory_piece(Structure):
    _fields_ = _fields(
        (c_int64, "cell"),
        (c_double, "start_time duration"),
        (point * 6, "points"),
        (point * 5, "velocities"),
        (point * 4, "accels"),
    )


class psc_trajectory(Structure):
    _fields_ = _fields(
        (c_size_t, "piece_count"),
        (POINTER(psc_trajectory_piece), "pieces"),
        (c_double, "duration"),
        (POINTER(psc_route), "route"),
    )


class psc_trajectory_state(Structure):
    _fields_ = _fields((c_int64, "cell"), (point, "position velocity accel"))


class psc_journey_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (POINTER(psc_trajectory_options), "trajectory"),
        (c_double, "length width turn_radius start_heading goal_heading"),
        (c_bool, "no_reverse"),
    )


class psc_journey(Structure):
    _fields_ = _fields(
        (psc_route, "route"),
        (c_size_t, "stop_count"),
        (POINTER(c_size_t), "stops"),
        (c_double, "start_shift"),
        (doubles, "shifts"),
        (c_bool, "start_meets_surface"),
        (POINTER(POINTER(psc_polytope)), "regions"),
        (doubles, "headings"),
        (POINTER(c_bool), "reversing"),
        (POINTER(psc_trajectory), "trajectory"),
    )


class psc_mpc_problem(Structure):
    _fields_ = _fields(
        (c_size_t, "size state_count input_count horizon"),
        (doubles, "a b c position between"),
        (c_size_t, "between_count"),
        (doubles, "q r q_final state_min state_max input_min input_max final_min final_max"),
        (doubles, "start reference"),
        (c_size_t, "reference_count"),
        (ids, "guess"),
        (c_double, "time_limit"),
        (c_size_t, "node_limit"),
        (c_double, "gap level"),
    )


class psc_mpc_solution(Structure):
    _fields_ = _fields(
        (c_bool, "optimal"),
        (c_double, "cost bound"),
        (c_size_t, "node_count horizon"),
        (ids, "cells"),
        (doubles, "inputs states positions"),
    )


class psc_mdp_options(Structure):
    _fields_ = _fields((c_size_t, "size"), (c_double, "tolerance"), (c_size_t, "max_sweeps"))


class psc_move(Structure):
    _fields_ = _fields(
        (c_size_t, "from toward"),
        (c_double, "cost"),
        (c_size_t, "branch_count"),
        (c_void_p, "branches"),
    )


class psc_decision(Structure):
    _fields_ = _fields((c_double, "chance cost run_cost"), (POINTER(psc_move), "move"))


class psc_explorer_options(Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int, "drive"),
        (c_double, "max_speed max_accel response_time max_yaw_rate tracking_error"),
        (c_double, "start_clearance time_limit patience"),
        (c_bool, "goals_only bounded"),
        (psc_box, "bounds"),
        (c_bool, "return_home"),
        (c_double, "outside_tolerance"),
        (c_uint32, "robot_id"),
    )


class psc_robot_state(Structure):
    _fields_ = _fields(
        (c_size_t, "size"), (c_double, "time"), (point, "position velocity"), (c_double, "yaw")
    )


class psc_command(Structure):
    _fields_ = _fields(
        (c_int, "status"),
        (c_char_p, "reason"),
        (c_int, "mode"),
        (point, "velocity"),
        (c_double, "speed yaw_rate heading"),
        (point, "waypoint goal"),
        (c_size_t, "route_count"),
        (doubles, "route"),
        (ids, "route_cells"),
        (c_size_t, "scan_spots deferred"),
        (c_double, "goal_heading"),
        (c_uint64, "goal_number"),
        (c_bool, "paused at_home"),
    )


class psc_setting(Structure):
    _fields_ = _fields((c_char_p, "key value"), (c_size_t, "line"))


class psc_simulator_setup(Structure):
    _fields_ = _fields(
        (c_char_p, "world"),
        (c_int, "up"),
        (c_double, "world_scale length"),
        (c_uint64, "world_seed"),
        (c_int, "robot sensor"),
        (point, "start"),
        (c_double, "yaw radius height"),
        (c_bool, "ground realistic"),
        (c_uint64, "seed"),
    )


class psc_simulator_truth(Structure):
    _fields_ = _fields(
        (c_double, "time"),
        (point, "position"),
        (c_double, "yaw distance least_clearance"),
        (c_size_t, "contacts falls"),
    )


class psc_left(Structure):
    _fields_ = _fields((point, "at"), (c_int, "reason"))
