/* Explores an unknown place, or drives to goals in it: the paper's Algorithm 3.
 *
 * An explorer is fed scans and pose estimates, builds the map through a mapper, and says what the
 * robot should do now. In a control loop:
 *     if (a scan has come) psc_explorer_add_scan(explorer, &scan, &error);
 *     psc_explorer_step(explorer, &state, &command, &error);
 * One thread at a time uses an explorer and its mapper. */
#ifndef POLYSCOUT_EXPLORE_H
#define POLYSCOUT_EXPLORE_H

#include "polyscout/mapper.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_explorer psc_explorer;

typedef enum psc_drive {
    PSC_DRIVE_HOLONOMIC = 0,   /* moves in any direction, as a drone does */
    PSC_DRIVE_DIFFERENTIAL = 1 /* moves along its heading and turns on the spot; 2D only */
} psc_drive;

typedef struct psc_explorer_options {
    size_t size;
    psc_drive drive;
    double max_speed;       /* m/s */
    double max_accel;       /* that the robot can be relied on to brake at, m/s^2 */
    double response_time;   /* by which the velocity lags the command, s */
    double max_yaw_rate;    /* rad/s */
    double tracking_error;  /* routes keep this far inside the cells where there is room, m */
    double start_clearance; /* the ball round the first position that is declared free, m; or 0 */
    double time_limit;      /* since the first step, s; 0 is none. Later, only goals are served */
    double patience;        /* how long to wait for a way to a goal, s */
    bool goals_only;        /* do not explore: drive to goals, and otherwise stand still */
    /* The bounds are a fence for the whole body. The mapper is told to keep out of all beyond
     * them, for good. */
    bool bounded;
    psc_box bounds;
    /* Ends where it began, and turns back early enough to be there within the time limit. */
    bool return_home;
    /* Another planner, such as Nav2, drives to each goal that the commands name, by its own way.
     * The robot may then leave the cells, and has arrived within this distance, m. 0 is off. */
    double outside_tolerance;
    uint32_t robot_id; /* within a team (team.h), from 1 to 255; 0 for a robot that is alone */
} psc_explorer_options;

/* The estimate of the robot's centre, in the world frame. With a ground map its height matters, and
 * the points of a command lie on the floor. */
typedef struct psc_robot_state {
    size_t size;
    double time;        /* on the scans' clock, s */
    double position[3]; /* m */
    double velocity[3]; /* m/s */
    double yaw;         /* rad */
} psc_robot_state;

typedef enum psc_explore_mode {
    PSC_MODE_SCAN = 0, /* looking round from one spot */
    PSC_MODE_MOVE = 1, /* following the route */
    PSC_MODE_WAIT = 2, /* stopping until there is a first scan, or a way to the goal */
    PSC_MODE_IDLE = 3  /* nothing to do */
} psc_explore_mode;

typedef enum psc_explore_status {
    PSC_EXPLORE_RUNNING = 0,
    PSC_EXPLORE_COMPLETE = 1, /* nothing is left to see from the cells; or the goal is reached */
    PSC_EXPLORE_BLOCKED = 2,  /* something is left, or a goal is set, but no way leads there */
    PSC_EXPLORE_OUT_OF_TIME = 3
} psc_explore_status;

/* What to do now. It and its pointers last until the next call that changes the explorer. */
typedef struct psc_command {
    psc_explore_status status;
    const char *reason; /* for the status or mode, for a person */
    psc_explore_mode mode;
    /* Tracking these keeps the robot in the cells; all are 0 when it should stand still. */
    double velocity[3]; /* world frame, m/s */
    double speed;       /* its length; for a differential drive, signed along the heading, m/s */
    double yaw_rate;    /* rad/s */
    double heading;     /* that the yaw rate turns towards, rad */
    double waypoint[3]; /* the paper's x_next: the straight line to it lies in the cells, m */
    double goal[3];     /* the paper's x_des, projected onto the cells, m */
    /* What is left of the route, from the robot to the goal; leg i, from point i to point i + 1,
     * lies in cell route_cells[i]. No points when there is no route. */
    size_t route_count;
    const double *route;
    const psc_cell_id *route_cells;
    size_t scan_spots; /* how often scan mode has begun */
    size_t deferred;   /* frontiers that were put off because they could not be reached or seen */
    /* For another planner: the yaw to have at the goal, rad, and a number that changes whenever
     * that pose is a new one. It is 0 while the robot should stand still. */
    double goal_heading;
    uint64_t goal_number;
    bool paused, at_home;
} psc_command;

typedef enum psc_left_reason {
    PSC_LEFT_TOO_NARROW = 0,   /* a gap that no cell passes, with space behind it */
    PSC_LEFT_NO_VIEWPOINT = 1, /* the sensor shows no more of it from anywhere in reach */
    PSC_LEFT_NO_FLOOR = 2,     /* a drop, a step or a slope */
    PSC_LEFT_OUT_OF_BOUNDS = 3,
    PSC_LEFT_UNVISITED = 4 /* it could be explored; never after the exploring is complete */
} psc_left_reason;

/* A place that was seen and not entered. */
typedef struct psc_left {
    double at[3]; /* the gap, or its part that is nearest to the cells, m */
    psc_left_reason reason;
} psc_left;

PSC_API void psc_explorer_defaults(psc_explorer_options *options, size_t size);
/* The mapper is borrowed, must outlive the explorer, and may already hold a map. */
PSC_API psc_status psc_explorer_create(psc_mapper *mapper, const psc_explorer_options *options,
                                       psc_explorer **out, psc_error *error);
PSC_API void psc_explorer_destroy(psc_explorer *explorer);

/* Takes new limits on motion, a new time limit, patience and return_home, while it runs. The other
 * options stay as they were. */
PSC_API psc_status psc_explorer_set_limits(psc_explorer *explorer,
                                           const psc_explorer_options *options, psc_error *error);

/* Whether a scan taken at this time would be mapped. Others are ignored, so a caller need not
 * decode or simulate them. Under way, at least every second scan of a 10 Hz sensor is wanted. */
PSC_API bool psc_explorer_wants_scan(const psc_explorer *explorer, double time);
/* The sensor's field of view and mounting are learnt from the scans. */
PSC_API psc_status psc_explorer_add_scan(psc_explorer *explorer, const psc_scan *scan,
                                         psc_error *error);
/* Call at 10 Hz or more, and after each scan. After a failure, stop the robot. */
PSC_API psc_status psc_explorer_step(psc_explorer *explorer, const psc_robot_state *state,
                                     const psc_command **command, psc_error *error);

/* An outside waypoint, taken at any time, even after an ending; it replaces any earlier one, and
 * NULL withdraws it. The robot goes as near to it as the cells allow, and nearer as they grow.
 * Exploring resumes once it is reached or given up. */
PSC_API psc_status psc_explorer_set_goal(psc_explorer *explorer, const double goal[3],
                                         psc_error *error);

/* Gives up the pose that the latest command names, as when another planner refuses or aborts it. */
PSC_API void psc_explorer_skip_goal(psc_explorer *explorer);

/* The next step stops the robot, until it is resumed. Scans are still mapped, goals are kept for
 * later, and the time limit still runs. */
PSC_API void psc_explorer_pause(psc_explorer *explorer);
/* Ends a pause. Without one, takes exploring up again after an ending or on the way home. */
PSC_API void psc_explorer_resume(psc_explorer *explorer);
/* Stops exploring, withdraws any goal, and goes to where the first step was taken. It ends there as
 * complete, or as blocked if no way leads there. A pause holds it back. */
PSC_API void psc_explorer_go_home(psc_explorer *explorer);

/* What has been seen and not entered so far. The list lasts until the next call that changes the
 * explorer. It looks at the whole map, so call it at an ending or now and then. */
PSC_API psc_status psc_explorer_left(psc_explorer *explorer, const psc_left **left, size_t *count);
/* Call after changing the mapper's evidence other than by the explorer's own scans. An explorer
 * that was complete looks through it again. */
PSC_API void psc_explorer_map_changed(psc_explorer *explorer);

/* "too_narrow", "no_viewpoint", "no_floor", "out_of_bounds" or "unvisited". */
PSC_API const char *psc_left_reason_text(psc_left_reason reason);
/* "running", "complete", "blocked" or "out_of_time". */
PSC_API const char *psc_explore_status_text(psc_explore_status status);

#ifdef __cplusplus
}
#endif
#endif
