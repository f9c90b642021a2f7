/* Turns the route into velocities: pure pursuit, slowed for bends and for the edge of the cells. */
#include "explore/pilot.h"

#include "polyscout/support/vec.h"

static const double LATENCY = 0.12;      /* of the estimate and the command, s */
static const double BRAKING_SHARE = 0.7; /* of max_accel; the rest is kept for steering */
static const double ROLLING_ON = 0.8;    /* of max_speed, through a stop that is only passed */
static const double CREEP = 0.1;         /* m/s */
static const double BEND_SPAN = 0.4;     /* over which bends are measured, m */
static const double SHORT_SIGHT = 0.04;  /* the look ahead of a robot that is held up, m */
static const double TURN_GAIN = 2.5;     /* 1/s */
static const double TURN_RAMP = 0.4;     /* from rest to max_yaw_rate, s */
static const double ON_THE_SPOT = 0.5;  /* heading error at which a differential drive stops, rad */
static const double WIDEST_SWING = 2;   /* that is turned before a rolling robot has stopped, rad */
static const double SWING_STEP = 0.3;   /* between the rays that test the room for it, rad */
static const double LEAST_DRIFT = 0.01; /* that is allowed even on a facet, m */
static const double WIDEST_BEND = 0.4;  /* by which the robot may swing wide of its route, m */

static bool is_differential(const psc_pilot *pilot) {
    return pilot->limits->drive == PSC_DRIVE_DIFFERENTIAL;
}

/* The v that solves coast + v * LATENCY + (v^2 - final^2) / 2a = distance, but at least final. */
static double speed_to_slow(const psc_pilot *pilot, double distance, double final) {
    double a = BRAKING_SHARE * pilot->limits->max_accel, lost = a * LATENCY;
    distance = psc_max(distance - pilot->coast, 0);
    return psc_max(sqrt(lost * lost + final * final + 2 * a * distance) - lost, final);
}

static double stopping_distance(const psc_pilot *pilot, double speed) {
    return pilot->coast +
           speed * (LATENCY + speed / (2 * BRAKING_SHARE * pilot->limits->max_accel));
}

/* A differential drive whose heading stays between its own and a turn from that stays within the
 * sector between them. Returns how far the cells fill that, less half the tracking error, m. */
static double room_to_swing(const psc_pilot *pilot, const psc_robot_state *state, double angle) {
    double inside[3], spare = pilot->limits->tracking_error / 2;
    double room = stopping_distance(pilot, pilot->limits->max_speed) + spare;
    if (psc_map_project(pilot->map, state->position, inside) == PSC_NO_CELL)
        return 0;
    angle = psc_clamp(angle, -WIDEST_SWING, WIDEST_SWING);
    int steps = 1 + (int)(fabs(angle) / SWING_STEP);
    for (int i = 0; i <= steps; i++) {
        double bearing = state->yaw + angle * i / steps;
        room = psc_free_run(pilot->map, inside, (double[3]){cos(bearing), sin(bearing), 0}, room);
    }
    return room - spare;
}

/* Otherwise it leaves the line that it has room on. */
static bool can_turn(const psc_pilot *pilot, const psc_robot_state *state, double angle) {
    double speed = vec_norm(state->velocity), roll = pilot->limits->response_time * speed;
    return !is_differential(pilot) || roll <= psc_max(pilot->limits->tracking_error, 0.02) ||
           room_to_swing(pilot, state, angle) >=
               roll + speed * speed / (2 * pilot->limits->max_accel);
}

/* Moves on to the nearest point of the next stretch of the route; never back. */
static void advance(psc_pilot *pilot, const double position[3], double stretch) {
    const psc_route *route = pilot->route;
    double best = INFINITY, least = pilot->along;
    for (size_t leg = pilot->leg; leg < route->cell_count && stretch > 0; leg++) {
        const double *start = route->waypoints + 3 * leg;
        double direction[3], offset[3];
        vec_sub(direction, start + 3, start);
        vec_sub(offset, position, start);
        double length = vec_normalize(direction);
        double along =
            psc_clamp(vec_dot(offset, direction), least, psc_min(length, least + stretch));
        vec_add_scaled(offset, offset, -along, direction);
        if (vec_norm(offset) <= best) {
            best = vec_norm(offset);
            pilot->leg = leg;
            pilot->along = along;
        }
        stretch -= length - least;
        least = 0;
    }
}

/* The furthest point of the next stretch that a straight line within the cells reaches. */
static void choose_waypoint(psc_pilot *pilot, const double inside[3], double stretch) {
    for (int attempt = 0; attempt < 8; attempt++) {
        double direction[3];
        psc_pilot_point_ahead(pilot, stretch, pilot->waypoint);
        vec_sub(direction, pilot->waypoint, inside);
        double length = vec_normalize(direction);
        if (psc_free_run(pilot->map, inside, direction, length) >= length)
            return;
        stretch *= 0.7;
    }
}

/* A bend of angle theta changes the velocity by 2 v sin(theta / 2), and the robot swings wide by
 * that squared over 2a. That must stay within the tracking error, or within half the room that
 * lies straight on. */
static double speed_for_bends(const psc_pilot *pilot) {
    const psc_explorer_options *limits = pilot->limits;
    double remaining = psc_pilot_remaining(pilot);
    double speed = psc_min(
        limits->max_speed,
        speed_to_slow(pilot, remaining, pilot->rolls_on ? ROLLING_ON * limits->max_speed : 0));
    speed = pilot->caution > 0 ? psc_min(speed, pilot->caution) : speed;
    double least_swing = psc_max(limits->tracking_error, 0.02);
    double horizon =
        psc_min(stopping_distance(pilot, speed) + BEND_SPAN, remaining - BEND_SPAN / 2);
    for (int i = 1; i * BEND_SPAN / 4 < horizon; i++) {
        double ahead = i * BEND_SPAN / 4, before[3], at[3], after[3];
        psc_pilot_point_ahead(pilot, psc_max(ahead - BEND_SPAN, 0), before);
        psc_pilot_point_ahead(pilot, ahead, at);
        psc_pilot_point_ahead(pilot, ahead + BEND_SPAN, after);
        vec_sub(before, at, before);
        vec_sub(after, after, at);
        vec_normalize(before);
        vec_normalize(after);
        double bend = psc_max(vec_distance(before, after), 1e-6), swing = least_swing;
        if (bend * speed > sqrt(2 * limits->max_accel * swing))
            swing = psc_max(swing, psc_free_run(pilot->map, at, before, 2 * WIDEST_BEND) / 2);
        double through = sqrt(2 * limits->max_accel * swing) / bend;
        if (is_differential(pilot))
            through = psc_min(through, 0.7 * limits->max_yaw_rate * BEND_SPAN / bend);
        speed = psc_min(speed, speed_to_slow(pilot, ahead, through));
    }
    return speed;
}

static void steer_heading(psc_pilot *pilot, double yaw, double angle, double dt) {
    double most = pilot->limits->max_yaw_rate, step = most * dt / TURN_RAMP;
    double wanted = psc_clamp(TURN_GAIN * angle, -most, most);
    pilot->yaw_rate = psc_clamp(wanted, pilot->yaw_rate - step, pilot->yaw_rate + step);
    pilot->heading = angle_between(0, yaw + angle);
}

static void set_forward_speed(psc_pilot *pilot, double yaw, double speed) {
    pilot->speed = speed;
    vec_scale(pilot->velocity, (double[3]){cos(yaw), sin(yaw), 0}, speed);
}

/* While a heading error dies away, a differential drive drifts off its line by the speed times the
 * error times the time that takes. That may use half the room on that side. */
static double speed_for_drift(const psc_pilot *pilot, const psc_robot_state *state, double error) {
    double bearing = state->yaw + error - copysign(PSC_PI / 2, error), inside[3];
    double time = 1 / TURN_GAIN + pilot->limits->response_time;
    if (psc_map_project(pilot->map, state->position, inside) == PSC_NO_CELL)
        return INFINITY;
    double room = psc_free_run(pilot->map, inside, (double[3]){cos(bearing), sin(bearing), 0}, 1);
    return psc_max(room / 2, LEAST_DRIFT) / psc_max(fabs(error) * time, 1e-9);
}

/* Of a differential drive with a heading error. Where there is room it drives as soon as that gains
 * ground, counting the turn that it makes while it responds; but on no circle round the waypoint.
 */
static double speed_in_turn(const psc_pilot *pilot, const psc_robot_state *state, double speed,
                            double error) {
    double share = error / ON_THE_SPOT, aligned = speed * psc_max(1 - share * share, 0);
    aligned = psc_min(aligned, speed_for_drift(pilot, state, error));
    double turned = psc_max(copysign(1, error) * pilot->yaw_rate, 0) * pilot->limits->response_time;
    double left = psc_max(fabs(error) - turned, 0);
    double swinging = speed * cos(left);
    double distance = vec_distance(pilot->waypoint, state->position);
    swinging = psc_min(swinging, pilot->limits->max_yaw_rate * distance / (2 * sin(left) + 1e-6));
    if (swinging <= aligned || pilot->held_up || pilot->swerves)
        return aligned;
    return psc_clamp(speed_to_slow(pilot, room_to_swing(pilot, state, error), 0), aligned,
                     swinging);
}

/* Heads for the waypoint, changing the command no faster than the limits allow. */
static void steer(psc_pilot *pilot, const psc_robot_state *state, double speed, double facing,
                  double dt) {
    double direction[3], step = pilot->limits->max_accel * dt;
    vec_sub(direction, pilot->waypoint, state->position);
    direction[2] = psc_map_dim(pilot->map) == 3 ? direction[2] : 0;
    vec_normalize(direction);
    bool has_bearing = hypot(direction[0], direction[1]) > 0.1;
    double bearing = has_bearing ? atan2(direction[1], direction[0]) : state->yaw;
    if (is_differential(pilot)) {
        double error = angle_between(state->yaw, bearing);
        speed = speed_in_turn(pilot, state, speed, error);
        set_forward_speed(pilot, state->yaw,
                          psc_clamp(speed, pilot->speed - step, pilot->speed + step));
        steer_heading(pilot, state->yaw, error, dt);
        return;
    }
    double change[3];
    vec_scale(direction, direction, speed);
    vec_sub(change, direction, pilot->velocity);
    double size = vec_normalize(change);
    vec_add_scaled(pilot->velocity, pilot->velocity, psc_min(size, step), change);
    pilot->speed = vec_norm(pilot->velocity);
    bool turns = has_bearing && !isnan(facing);
    steer_heading(pilot, state->yaw, turns ? angle_between(state->yaw, bearing - facing) : 0, dt);
}

/* The fastest speed in a direction from which the robot stops inside the cells. */
static double speed_for_room(const psc_pilot *pilot, const double inside[3], const double way[3]) {
    double direction[3];
    vec_copy(direction, way);
    if (vec_normalize(direction) == 0)
        return INFINITY;
    double needed = stopping_distance(pilot, pilot->limits->max_speed);
    return speed_to_slow(pilot, psc_free_run(pilot->map, inside, direction, needed), 0);
}

/* A new route may lead off to the side. Braking straight on is sure to be safe, unless the robot is
 * in a bend. */
static bool brakes_before_turning(const psc_pilot *pilot, const psc_robot_state *state,
                                  const double inside[3], const double way[3]) {
    const double ahead[3] = {cos(state->yaw), sin(state->yaw), 0};
    double needed = stopping_distance(pilot, pilot->speed);
    double angle = angle_between(state->yaw, atan2(way[1], way[0]));
    return fabs(angle) > 2 * ON_THE_SPOT && !can_turn(pilot, state, angle) &&
           psc_free_run(pilot->map, inside, ahead, needed) >= needed / 2;
}

void psc_pilot_follow(psc_pilot *pilot, const psc_robot_state *state, double facing, double dt) {
    double stretch = BEND_SPAN + 0.3 * vec_norm(state->velocity), inside[3], way[3];
    pilot->coast = pilot->limits->response_time * vec_norm(state->velocity);
    psc_map_project(pilot->map, state->position, inside);
    advance(pilot, state->position, stretch);
    choose_waypoint(pilot, inside, pilot->held_up ? SHORT_SIGHT : stretch);
    if (pilot->swerves)
        vec_copy(pilot->waypoint, pilot->swerve);
    vec_sub(way, pilot->waypoint, inside);
    double speed =
        psc_min(speed_for_bends(pilot), psc_max(speed_for_room(pilot, inside, way), CREEP));
    speed = psc_max(speed, psc_min(psc_min(vec_norm(way), CREEP), pilot->limits->max_speed));
    if (brakes_before_turning(pilot, state, inside, way)) {
        double step = pilot->limits->max_accel * dt;
        set_forward_speed(pilot, state->yaw, psc_max(pilot->speed - step, 0));
        steer_heading(pilot, state->yaw, 0, dt);
    } else {
        steer(pilot, state, speed, facing, dt);
    }

    /* Staying in the cells outranks a smooth command. Creeping gets a robot off a facet. */
    double room = psc_max(speed_for_room(pilot, inside, pilot->velocity), CREEP);
    if (pilot->speed > room) {
        vec_scale(pilot->velocity, pilot->velocity, room / pilot->speed);
        pilot->speed = room;
    }
}

void psc_pilot_creep(psc_pilot *pilot, const psc_robot_state *state, const double to[3],
                     double dt) {
    vec_copy(pilot->waypoint, to);
    pilot->coast = pilot->limits->response_time * vec_norm(state->velocity);
    double speed = speed_to_slow(pilot, vec_distance(state->position, to), 0);
    speed = psc_min(psc_min(speed, 3 * CREEP), pilot->limits->max_speed);
    if (pilot->speed > 3 * CREEP)
        set_forward_speed(pilot, 0, 0);
    steer(pilot, state, speed, NAN, dt);
}

void psc_pilot_turn(psc_pilot *pilot, const psc_robot_state *state, double angle, double dt) {
    vec_copy(pilot->waypoint, state->position);
    set_forward_speed(pilot, 0, 0);
    if (angle != 0 && !can_turn(pilot, state, angle))
        angle = 0;
    if (angle == 0)
        pilot->yaw_rate = 0;
    steer_heading(pilot, state->yaw, angle, dt);
}
