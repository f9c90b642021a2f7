/* A team's flags, and its members after the first. */
#include "simulation.h"

#include "polyscout/support/vec.h"

static int read_mishaps(const cli_args *args, sim_team *team, bool silence) {
    const char *name = silence ? "silence" : "fail";
    for (size_t i = 0; i < cli_given(args, name); i++) {
        double values[3] = {0, 0, INFINITY};
        size_t count = cli_parse_numbers(cli_text_at(args, name, i), values, 3);
        if (count != 2U + silence || values[0] != floor(values[0]) || values[0] < 1 ||
            values[0] > (double)team->count || values[1] < 0 || values[2] < values[1])
            return cli_usage_error(args, "--%s needs a robot from 1 to %zu, and %s", name,
                                   team->count, silence ? "two times in order" : "a time");
        sim_member *member = &team->members[(size_t)values[0] - 1];
        if (silence && member->silent[1] > 0)
            return cli_usage_error(args, "--silence is given twice for robot %g", values[0]);
        *(silence ? &member->silent[0] : &member->fails) = values[1];
        member->silent[1] = silence ? values[2] : member->silent[1];
    }
    return CLI_DONE;
}

int cli_simulation_read_team(const cli_args *args, cli_simulation *run) {
    size_t count = cli_given(args, "start");
    static const char *const own[] = {"message-loss", "silence", "fail"};
    for (size_t i = 0; count < 2 && i < PSC_COUNT(own); i++)
        if (cli_given(args, own[i]))
            return cli_usage_error(args, "--%s is for a team; give --start once for each robot",
                                   own[i]);
    if (count < 2)
        return CLI_DONE;
    if (count > SIM_MOST_ROBOTS)
        return cli_usage_error(args, "--start is given %zu times, and the limit is %d", count,
                               SIM_MOST_ROBOTS);
    sim_team *team = &run->team;
    team->count = count;
    team->loss = cli_number(args, "message-loss", 0);
    if (team->loss < 0 || team->loss > 1)
        return cli_usage_error(args, "--message-loss must be from 0 to 1");
    run->robot.in_company = true;
    for (size_t i = count; i-- > 0;) {
        CLI_TRY(cli_simulation_point(args, run, "start", i, run->robot.start));
        team->members[i] = (sim_member){.trip = i ? &run->other_trips[i - 1] : &run->trip,
                                        .robot = run->robot,
                                        .fails = INFINITY};
    }
    CLI_TRY(read_mishaps(args, team, true));
    return read_mishaps(args, team, false);
}

psc_status cli_simulation_start_team(cli_simulation *run) {
    for (size_t i = 0; i < run->team.count; i++) {
        sim_member *member = &run->team.members[i];
        sim_robot_options own = run->robot;
        vec_copy(own.start, member->robot.start);
        own.seed += i << 32;
        member->robot = own;
        if (i > 0)
            PSC_TRY(sim_trip_join(member->trip, &run->trip, i, run->world, &own, &run->error));
    }
    return PSC_OK;
}
