#include "ros/guidance.h"

#include "ros/cells.h"
#include "ros/clock.h"

#include <stdlib.h>

/* Nav2's controllers measure a path by its poses, and expect them a costmap's pixel apart, m. */
#define SPACING 0.05
#define REPEAT 0.1 /* between two sendings of a route through the same cells, s */
enum { MOST_POSES = 20000 };

typedef PSC_ARRAY(ros_pose_stamped) poses;

psc_status psc_ros_guidance_open(psc_ros_guidance *guidance, psc_ros_network *network,
                                 psc_error *error) {
    *guidance = (psc_ros_guidance){0};
    psc_ros_topic path = {"polyscout/path", ROS_PATH, PSC_ROS_RELIABLE, 1};
    psc_ros_topic corridor = {"polyscout/corridor", ROS_CORRIDOR, PSC_ROS_RELIABLE, 1};
    psc_ros_topic waypoint = {"polyscout/waypoint", ROS_POSE_STAMPED, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, path, &guidance->paths, error));
    PSC_TRY(psc_ros_advertise(network, corridor, &guidance->corridors, error));
    return psc_ros_advertise(network, waypoint, &guidance->waypoints, error);
}

ros_pose_stamped psc_ros_guidance_pose(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                                       const double point[3], double yaw) {
    ros_pose_stamped placed = {ros_header_at(fix->stamp, guidance->frame),
                               ros_level_pose(point, yaw)};
    if (psc_map_dim(guidance->map) == 2 && !psc_map_body(guidance->map)->ground)
        placed.pose.position.z = fix->state.position[2];
    return placed;
}

double psc_ros_bearing(const double from[3], const double to[3], double otherwise) {
    double dx = to[0] - from[0], dy = to[1] - from[1];
    return hypot(dx, dy) > 1e-6 ? atan2(dy, dx) : otherwise;
}

/* Every corner is among them, and each faces the next. */
static bool lay_poses(poses *out, const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                      psc_ros_route route) {
    const double *last = route.points + 3 * (route.point_count - 1);
    double length = 0, yaw = fix->state.yaw;
    for (const double *from = route.points; from < last; from += 3)
        length += vec_distance(from, from + 3);
    double spacing = fmax(SPACING, length / MOST_POSES);
    for (const double *from = route.points; from < last; from += 3) {
        yaw = psc_ros_bearing(from, from + 3, yaw);
        int steps = (int)ceil(vec_distance(from, from + 3) / spacing - 1e-6);
        for (int i = 0; i < steps; i++) {
            double point[3];
            vec_lerp(point, from, from + 3, (double)i / steps);
            if (!PSC_PUSH(*out, psc_ros_guidance_pose(guidance, fix, point, yaw)))
                return false;
        }
    }
    yaw = isnan(route.last_yaw) ? yaw : route.last_yaw;
    return PSC_PUSH(*out, psc_ros_guidance_pose(guidance, fix, last, yaw));
}

static bool publish_path(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                         psc_ros_route route) {
    poses laid = {0};
    bool whole = !route.point_count || lay_poses(&laid, guidance, fix, route);
    ros_path path = {ros_header_at(fix->stamp, guidance->frame),
                     ROS_SEQUENCE(laid.items, laid.count)};
    bool sent = whole && psc_ros_publish(guidance->paths, &path);
    free(laid.items);
    return sent;
}

static bool publish_corridor(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                             psc_ros_route route) {
    size_t count = route.point_count, legs = count ? count - 1 : 0;
    ros_point *points = calloc(count + 1, sizeof *points);
    ros_cell *cells = calloc(legs + 1, sizeof *cells);
    for (size_t i = 0; points && i < count; i++)
        points[i] = psc_ros_guidance_pose(guidance, fix, route.points + 3 * i, 0).pose.position;
    for (size_t i = 0; cells && i < legs; i++) {
        const psc_cell *cell = psc_map_cell(guidance->map, route.cells[i]);
        cells[i] = cell ? psc_ros_cell_of(cell) : (ros_cell){.id = PSC_NO_CELL};
    }
    ros_corridor corridor = {ros_header_at(fix->stamp, guidance->frame),
                             ROS_SEQUENCE(points, count), ROS_SEQUENCE(cells, legs)};
    bool sent = points && cells && psc_ros_publish(guidance->corridors, &corridor);
    free(points);
    free(cells);
    return sent;
}

void psc_ros_guidance_route(psc_ros_guidance *guidance, const psc_ros_fix *fix,
                            psc_ros_route route) {
    uint64_t signature = route.point_count;
    for (size_t i = 0; i + 1 < route.point_count; i++)
        signature = 1000003 * signature + (uint64_t)route.cells[i];
    const double *end =
        route.point_count ? route.points + 3 * (route.point_count - 1) : guidance->end;
    bool same = signature == guidance->signature && vec_distance(end, guidance->end) == 0;
    if (route.point_count ? same && psc_ros_steady() < guidance->sent_at + REPEAT
                          : !guidance->has_route)
        return;
    bool sent = publish_path(guidance, fix, route);
    sent &= publish_corridor(guidance, fix, route);
    guidance->has_route = route.point_count > 0 || !sent;
    guidance->sent_at = sent ? psc_ros_steady() : -INFINITY;
    guidance->signature = signature;
    vec_copy(guidance->end, end);
}

void psc_ros_guidance_waypoint(const psc_ros_guidance *guidance, const psc_ros_fix *fix,
                               const double point[3], double yaw) {
    ros_pose_stamped waypoint = psc_ros_guidance_pose(guidance, fix, point, yaw);
    psc_ros_publish(guidance->waypoints, &waypoint);
}
