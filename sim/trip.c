#include "sim/trip.h"

#include "polyscout/output.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

static psc_status record(sim_trip *trip) {
    const sim_truth *truth = sim_robot_truth(trip->robot);
    sim_row row = {.time = truth->time, .yaw = truth->yaw, .clearance = truth->clearance};
    vec_copy(row.position, truth->position);
    vec_copy(row.estimate, truth->estimate);
    if (!PSC_PUSH(trip->rows, row))
        return PSC_OUT_OF_MEMORY;
    return psc_replay_add_robot_position(trip->replay, trip->member, row.time, row.position);
}

psc_status sim_trip_start(sim_trip *trip, sim_world *world, const sim_robot_options *robot,
                          psc_error *error) {
    PSC_TRY(sim_robot_create(world, robot, &trip->robot, error));
    PSC_TRY(psc_replay_create(&trip->replay));
    return record(trip);
}

psc_status sim_trip_join(sim_trip *trip, const sim_trip *first, size_t member, sim_world *world,
                         const sim_robot_options *robot, psc_error *error) {
    trip->replay = first->replay;
    trip->member = member;
    PSC_TRY(sim_robot_create(world, robot, &trip->robot, error));
    return record(trip);
}

void sim_trip_release(sim_trip *trip) {
    sim_robot_destroy(trip->robot);
    if (trip->member == 0)
        psc_replay_destroy(trip->replay);
    free(trip->rows.items);
    free(trip->left.items);
    free(trip->update_seconds.items);
}

psc_status sim_trip_step(sim_trip *trip, const psc_command *command, const psc_map *map) {
    PSC_TRY(sim_robot_step(trip->robot, command, map));
    PSC_TRY(record(trip));
    return trip->on_tick ? trip->on_tick(trip->context, trip, map) : PSC_OK;
}

psc_status sim_trip_end(sim_trip *trip, psc_explore_status status, const char *reason,
                        const psc_map *map) {
    const double at_rest = 0.03, longest = 3; /* m/s, s */
    trip->status = status;
    if (reason != trip->reason)
        snprintf(trip->reason, sizeof trip->reason, "%s", reason);
    for (int tick = 0; tick * SIM_TICK < longest; tick++) {
        if (vec_norm(sim_robot_estimate(trip->robot)->velocity) < at_rest)
            break;
        PSC_TRY(sim_trip_step(trip, &(psc_command){0}, map));
    }
    return PSC_OK;
}

void sim_trip_compare(const sim_trip *trip, const psc_map *map, double *inside, double *furthest) {
    size_t count = 0;
    *furthest = 0;
    for (size_t i = 0; i < trip->rows.count; i++) {
        double position[3], nearest[3];
        vec_copy(position, trip->rows.items[i].position);
        position[2] += psc_map_body(map)->ground ? psc_map_body(map)->max_step : 0;
        position[2] = psc_map_level(map, position);
        bool found = psc_map_project(map, position, nearest) != PSC_NO_CELL;
        double distance = found ? vec_distance(position, nearest) : INFINITY;
        count += distance <= 0.02;
        *furthest = psc_max(*furthest, distance);
    }
    *inside = (double)count / (double)trip->rows.count;
}

psc_status sim_trip_save(const sim_trip *trip, const char *path, psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    FILE *stream = psc_output_stream(output);
    fputs("t,x,y,z,yaw,estimated_x,estimated_y,estimated_z,clearance\n", stream);
    for (size_t i = 0; i < trip->rows.count; i++) {
        const sim_row *row = &trip->rows.items[i];
        fprintf(stream, "%.2f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f\n", row->time,
                row->position[0], row->position[1], row->position[2], row->yaw, row->estimate[0],
                row->estimate[1], row->estimate[2], row->clearance);
    }
    return psc_output_commit(output, error);
}

psc_status sim_scan_save(const psc_scan *scan, const char *path, FILE *poses, psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    FILE *stream = psc_output_stream(output);
    fprintf(stream,
            "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH %zu\nHEIGHT 1\n"
            "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS %zu\nDATA binary\n",
            scan->count, scan->count);
    for (size_t i = 0; i < scan->count; i++) {
        const double *point = scan->points + 3 * i;
        const float stored[3] = {(float)point[0], (float)point[1], (float)point[2]};
        fwrite(stored, sizeof stored, 1, stream);
    }
    for (int row = 0; row < 3; row++) {
        const double *r = scan->pose.rotation + 3 * row;
        fprintf(poses, "%.9f %.9f %.9f %.6f%c", r[0], r[1], r[2], scan->pose.position[row],
                row < 2 ? ' ' : '\n');
    }
    return psc_output_commit(output, error);
}
