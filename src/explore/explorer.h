/* The explorer's state, which explorer.c, modes.c and tour.c share. */
#ifndef PSC_EXPLORE_EXPLORER_H
#define PSC_EXPLORE_EXPLORER_H

#include "explore/movers.h"
#include "explore/pilot.h"
#include "explore/viewpoint.h"

/* Why the robot is moving. */
typedef enum psc_errand {
    ERRAND_LOOK_AROUND, /* within the first cells, to see what one spot cannot */
    ERRAND_VIEWPOINT,
    ERRAND_GOAL,
    ERRAND_APPROACH, /* to the goal's projection */
    ERRAND_RECHECK   /* to where a route was cut, to see whether it has cleared */
} psc_errand;

struct psc_explorer {
    psc_mapper *mapper;
    const psc_map *map;
    psc_explorer_options options;
    psc_scout scout;
    psc_pilot pilot;
    psc_movers movers;
    psc_command command;
    char reason[200];

    bool started;
    psc_robot_state robot; /* the latest; z is 0 in 2D */
    double start_time;
    double scan_times[PSC_MAX_SENSORS]; /* of each sensor's last mapped scan, or -INFINITY */
    uint32_t guide;                     /* the sensor whose view the robot steers by */
    double mode_time;                   /* when the mode began */
    double review_time;                 /* when the plan is next questioned */
    double lost_time;                   /* when the robot was last in the cells */

    struct {
        double turned; /* rad */
        double ended;  /* when the last one did, s */
        int still_scans;
    } scan;
    struct {
        psc_errand errand;
        psc_viewpoint target;
        double least_remaining, progress_time;
        int stalls; /* in a row */
    } move;
    struct {
        double deadline; /* NAN until the robot has run out of things to try */
        double until;
        double watch[3]; /* what a sensor that must be pointed looks at meanwhile */
    } wait;
    struct {
        bool set, fresh, watched;
        double at[3];
        double least_gap; /* from the goal to a projection that has been visited, m */
    } goal;
    struct {
        bool bound;                /* the goal is home */
        bool reached;              /* and the robot has had no other errand since */
        psc_explore_status ending; /* to give there; or running, to finish exploring first */
        char reason[160];
        double check_time; /* when the way back is next measured, s */
    } home;
    struct {
        uint64_t count;
        double at[3], heading; /* of the latest pose that was named to another planner */
        bool skipped;
    } named;
    bool paused;
    bool resting; /* it explores no more, and serves only goals */
    int look_around_step;
    PSC_ARRAY(psc_place) cuts; /* where routes were cut, and have not been looked at since */
};

/* In modes.c. The reasons are for a person. */
void psc_explorer_enter(psc_explorer *explorer, psc_explore_mode mode, const char *reason);
void psc_explorer_end(psc_explorer *explorer, psc_explore_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void psc_explorer_wait(psc_explorer *explorer, double seconds, const char *reason);
/* Waits if no route leads there after all. */
psc_status psc_explorer_move(psc_explorer *explorer, psc_errand errand, const double target[3]);
/* Runs the current mode for dt seconds. */
psc_status psc_explorer_run(psc_explorer *explorer, double dt);

/* In tour.c. Chooses what to do next. */
psc_status psc_explorer_decide(psc_explorer *explorer);
/* Whether the errand has been overtaken by what was seen on the way. */
psc_status psc_explorer_review(psc_explorer *explorer, bool *overtaken);

/* In home.c. Makes home the goal; the ending and its reason are given there. */
void psc_explorer_head_home(psc_explorer *explorer, psc_explore_status ending, const char *reason);
/* Ends the exploring, here or at home as the options say. */
void psc_explorer_conclude(psc_explorer *explorer, psc_explore_status status, const char *reason);
/* Ends a goal that was reached, or that lies this far from the cells, m. */
void psc_explorer_end_goal(psc_explorer *explorer, double gap);
/* Concludes when what is left of the time limit is needed for the way back. */
psc_status psc_explorer_keep_time(psc_explorer *explorer);

static inline bool is_steered_elsewhere(const psc_explorer *explorer) {
    return explorer->options.outside_tolerance > 0;
}

static inline const double *home_of(const psc_explorer *explorer) {
    return explorer->scout.spots.items[0].at;
}

/* Nearer than this is there, m. */
#define EXPLORER_ARRIVED 0.12

#endif
