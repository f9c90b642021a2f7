/* The explorer's state, which the files that steer it share. */
#ifndef PSC_EXPLORE_EXPLORER_H
#define PSC_EXPLORE_EXPLORER_H

#include "explore/look.h"
#include "explore/movers.h"
#include "explore/peers.h"
#include "explore/pilot.h"
#include "explore/tour.h"

/* Why the robot is moving. */
typedef enum psc_errand {
    ERRAND_LOOK_AROUND, /* within the first cells, to see what one spot cannot */
    ERRAND_VIEWPOINT,
    ERRAND_GOAL,
    ERRAND_APPROACH, /* to the goal's projection */
    ERRAND_RECHECK,  /* to where a route was cut, to see whether it has cleared */
    ERRAND_MAKE_WAY  /* for another robot */
} psc_errand;

/* A gap that the cells did not pass. */
typedef struct psc_door {
    double at[3];      /* a little before it */
    double retry_time; /* s */
    int looks;         /* that have been planned */
} psc_door;

typedef struct psc_quest {
    const double *goal; /* stops that lead towards it come first; or NULL */
    double goal_radius; /* frontiers further from the goal are ignored, m */
    bool thorough;      /* deferred frontiers are tried too */
} psc_quest;

struct psc_explorer {
    psc_mapper *mapper;
    const psc_map *map;
    psc_explorer_options options;
    psc_scout scout;
    psc_tour tour;
    psc_pilot pilot;
    psc_movers movers;
    psc_command command;
    char reason[200];

    bool started;
    psc_robot_state robot; /* the latest, with its place in the map for its position */
    double start_time;
    double scan_times[PSC_MAX_SENSORS]; /* of each sensor's last mapped scan, or -INFINITY */
    uint32_t guide;                     /* the sensor whose view the robot steers by */
    double mode_time;                   /* when the mode began */
    double review_time;                 /* when the plan is next questioned */
    double tour_time;                   /* when the tour was last planned */
    uint64_t corrections;               /* of the mapper, that have been followed */
    double lost_time;                   /* when the robot was last in the cells */

    struct {
        psc_look_round look;
        bool all_round; /* whatever there seems to be to see */
        bool stale;     /* a scan has come since the look was aimed */
        double ended;   /* when the last one did, s */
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
        double height;    /* that was given; on the ground it picks the level, m */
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
    struct {
        psc_peers peers;
        psc_masked_scan masked;
        bool spare;         /* it has no stop to go to */
        uint8_t held_by;    /* the robot that is in its way, or 0 */
        double held_since;  /* s */
        double search_time; /* of the latest for a place in which to make way, s */
        size_t shared_path; /* the steps that closed pieces cover */
        double news_time;   /* when the map last changed from outside, s */
    } team;
    size_t retreat; /* the step of the path that a robot outside the cells goes back to */
    bool paused;
    bool resting; /* it explores no more, and serves only goals */
    int look_around_step;
    PSC_ARRAY(psc_place) cuts; /* where routes were cut, and have not been looked at since */
    PSC_ARRAY(psc_door) doors;
    PSC_ARRAY(psc_place) islands; /* workspace: places that may lie behind a door */
    size_t island_turn;
    PSC_ARRAY(psc_left) left;
    bool left_is_final; /* the exploring is complete, and the list is of then */
};

/* In modes.c. The reasons are for a person. */
void psc_explorer_enter(psc_explorer *explorer, psc_explore_mode mode, const char *reason);
void psc_explorer_end(psc_explorer *explorer, psc_explore_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void psc_explorer_wait(psc_explorer *explorer, double seconds, const char *reason);
/* Looks from here: all round, or at what there is to see. */
void psc_explorer_look(psc_explorer *explorer, bool all_round, const char *reason);
/* Waits if no route leads there after all. */
psc_status psc_explorer_move(psc_explorer *explorer, psc_errand errand, const double target[3]);
/* Runs the current mode for dt seconds. */
psc_status psc_explorer_run(psc_explorer *explorer, double dt);

/* In explorer.c. Adds a place to the path. False when memory runs out. */
bool psc_explorer_step_on(psc_explorer *explorer, const double at[3]);
/* In choose.c. Plans the tour anew. The view's gain is 0 if no stop is left. */
psc_status psc_explorer_choose(psc_explorer *explorer, const psc_quest *quest, psc_viewpoint *view);
/* In doors.c and climb.c, after a survey, which they keep up to date. They add cells that the cover
 * would not. */
psc_status psc_explorer_open_shafts(psc_explorer *explorer, bool thorough);
psc_status psc_explorer_open_doors(psc_explorer *explorer, bool thorough);
/* In share.c. Puts this robot's stops at the head of the tour's order, and counts them. */
psc_status psc_explorer_share(psc_explorer *explorer, size_t *count);
bool psc_explorer_is_busy(const psc_explorer *explorer);
bool psc_explorer_has_busy_peer(const psc_explorer *explorer);
/* In apart.c. Before the pilot follows its route; after it has set a command; and at each step. */
void psc_explorer_steer_round(psc_explorer *explorer);
void psc_explorer_hold_off(psc_explorer *explorer);
psc_status psc_explorer_make_way(psc_explorer *explorer);
/* In left.c. */
psc_status psc_explorer_list_left(psc_explorer *explorer);
/* In fence.c. */
psc_status psc_explorer_fence(psc_mapper *mapper, const psc_box *bounds);
bool psc_explorer_is_fenced_out(const psc_explorer *explorer);

/* In decide.c. Chooses what to do next. */
psc_status psc_explorer_decide(psc_explorer *explorer);
/* Chooses again if the errand has been overtaken by what was seen on the way. */
psc_status psc_explorer_review(psc_explorer *explorer);

/* In home.c. Makes home the goal; the ending and its reason are given there. */
void psc_explorer_head_home(psc_explorer *explorer, psc_explore_status ending, const char *reason);
/* Ends the exploring, here or at home as the options say. */
void psc_explorer_conclude(psc_explorer *explorer, psc_explore_status status, const char *reason);
/* Ends a goal that was reached, or that lies this far from the cells, m. */
void psc_explorer_end_goal(psc_explorer *explorer, double gap);
/* Concludes when what is left of the time limit is needed for the way back. */
psc_status psc_explorer_keep_time(psc_explorer *explorer);

static inline bool is_paper(const psc_explorer *explorer) {
    return psc_mapper_get_options(explorer->mapper)->method == PSC_METHOD_PAPER;
}

static inline bool is_steered_elsewhere(const psc_explorer *explorer) {
    return explorer->options.outside_tolerance > 0;
}

static inline const double *home_of(const psc_explorer *explorer) {
    return explorer->scout.path.items[0].at;
}

/* Nearer than this is there, m. */
#define EXPLORER_ARRIVED 0.12

#endif
