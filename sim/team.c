#include "sim/team.h"

#include "polyscout/pieces.h"
#include "polyscout/support/vec.h"

static const double piece_length = 8;  /* m */
static const double longest_wait = 60; /* for the radio, once all have ended, s */

typedef struct outing {
    sim_team *team;
    sim_world *world;
    sim_radio radio;
    psc_command commands[SIM_MOST_ROBOTS];
    bool touching;
} outing;

const sim_member *sim_team_leader(const sim_team *team) {
    for (size_t i = 0; i < team->count; i++)
        if (!team->members[i].failed)
            return &team->members[i];
    return team->members;
}

/* Lists the bodies of all but one, or of all for SIZE_MAX. */
static size_t list_bodies(const sim_team *team, size_t without, sim_body *bodies) {
    size_t count = 0;
    for (size_t i = 0; i < team->count; i++) {
        const sim_member *member = &team->members[i];
        if (i != without)
            bodies[count++] =
                sim_robot_body(&member->robot, sim_robot_truth(member->trip->robot)->position);
    }
    return count;
}

static bool bodies_meet(const sim_body *a, const sim_body *b) {
    double offset[3];
    vec_sub(offset, b->position, a->position);
    if (a->top > a->bottom)
        offset[2] = offset[2] + b->bottom > a->top || offset[2] + b->top < a->bottom ? INFINITY : 0;
    return vec_norm(offset) < a->radius + b->radius;
}

static void judge(outing *all) {
    sim_team *team = all->team;
    sim_body bodies[SIM_MOST_ROBOTS];
    size_t count = list_bodies(team, SIZE_MAX, bodies);
    bool touching = false;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++) {
            team->least_separation = psc_min(team->least_separation,
                                             vec_distance(bodies[i].position, bodies[j].position));
            touching |= bodies_meet(&bodies[i], &bodies[j]);
        }
    team->contacts += touching && !all->touching;
    all->touching = touching;
}

static psc_status take_turn(outing *all, size_t index, double time, psc_error *error) {
    sim_member *member = &all->team->members[index];
    sim_station *station = &all->radio.stations[index];
    sim_body others[SIM_MOST_ROBOTS];
    PSC_TRY(sim_world_set_company(all->world, others, list_bodies(all->team, index, others)));
    member->failed = time >= member->fails;
    station->on_air = !member->failed && !(time >= member->silent[0] && time < member->silent[1]);
    if (member->failed)
        all->commands[index] =
            (psc_command){.status = PSC_EXPLORE_BLOCKED, .reason = "the robot failed"};
    else
        PSC_TRY(sim_trip_steer(member->trip, station->explorer, member->mapper,
                               &all->commands[index], error));
    return sim_trip_step(member->trip, &all->commands[index], psc_mapper_map(member->mapper));
}

/* A silence may end, and bring more of the map. */
static bool have_ended(const outing *all, double time, bool *in_touch) {
    bool ended = true;
    *in_touch = sim_radio_is_quiet(&all->radio);
    for (size_t i = 0; i < all->team->count; i++) {
        const sim_member *member = &all->team->members[i];
        ended &= all->commands[i].status != PSC_EXPLORE_RUNNING;
        *in_touch &= member->failed || time >= member->silent[1] || time < member->silent[0];
    }
    return ended;
}

static psc_status run(outing *all, psc_error *error) {
    sim_team *team = all->team;
    for (double busy_time = 0;;) {
        double time = sim_robot_truth(team->members[0].trip->robot)->time;
        PSC_TRY(sim_radio_step(&all->radio, time, error));
        for (size_t i = 0; i < team->count; i++)
            PSC_TRY(take_turn(all, i, time, error));
        sim_body bodies[SIM_MOST_ROBOTS];
        sim_world_advance_among(all->world, time, SIM_TICK, bodies,
                                list_bodies(team, SIZE_MAX, bodies));
        judge(all);
        bool in_touch = false;
        if (!have_ended(all, time, &in_touch))
            busy_time = time;
        else if (time > busy_time + (in_touch ? 2 * SIM_TICK : longest_wait))
            return PSC_OK;
    }
}

static psc_status enlist(outing *all, const psc_explorer_options *limits, psc_error *error) {
    judge(all);
    if (all->touching)
        return PSC_FAIL(error, PSC_SEED_IN_COLLISION,
                        "two starts are only %.2f m apart, so the robots touch",
                        all->team->least_separation);
    for (size_t i = 0; i < all->team->count; i++) {
        sim_station *station = &all->radio.stations[i];
        psc_explorer_options options = *limits;
        options.robot_id = (uint32_t)i + 1;
        station->mapper = all->team->members[i].mapper;
        PSC_TRY(psc_mapper_set_piece_size(station->mapper, piece_length, INFINITY));
        PSC_TRY(psc_explorer_create(station->mapper, &options, &station->explorer, error));
    }
    return PSC_OK;
}

psc_status sim_team_explore(sim_team *team, sim_world *world, const psc_explorer_options *limits,
                            psc_error *error) {
    outing all = {.team = team,
                  .world = world,
                  .radio = {.count = team->count,
                            .loss = team->loss,
                            .random = {~team->members[0].robot.seed}}};
    team->least_separation = INFINITY;
    psc_status status = enlist(&all, limits, error);
    if (status == PSC_OK)
        status = run(&all, error);
    for (size_t i = 0; i < team->count; i++) {
        sim_trip *trip = team->members[i].trip;
        if (status == PSC_OK) {
            trip->status = all.commands[i].status;
            trip->at_home = all.commands[i].at_home;
            snprintf(trip->reason, sizeof trip->reason, "%s", all.commands[i].reason);
            status = sim_trip_keep_left(trip, all.radio.stations[i].explorer);
        }
        team->members[i].bytes_sent = all.radio.stations[i].bytes_sent;
        psc_explorer_destroy(all.radio.stations[i].explorer);
    }
    sim_radio_release(&all.radio);
    return status;
}
