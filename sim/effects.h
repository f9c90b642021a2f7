/* What makes a real robot's scans and poses worse than a model's. All are off when zeroed. */
#ifndef PSC_SIM_EFFECTS_H
#define PSC_SIM_EFFECTS_H

#include <stdbool.h>

#define SIM_MOST_LATENCY 0.5 /* s */
/* Odometry is corrected after this much travel at the latest, m. */
#define SIM_LONGEST_DRIFT 10.0

typedef struct sim_effects {
    bool sweep;        /* a lidar's beams leave one after another, over a tenth of a second */
    bool mixed_pixels; /* a beam across an edge reads between the two surfaces */
    bool struts;       /* four of the robot's own stand round its sensor */
    double dropouts;   /* the share of beams that are lost; grazing ones are lost more often */
    double dust;       /* the share that return from the air */
    double position_error, attitude_error; /* root mean square, m and rad */
    double latency;                        /* of scans and estimates, s */
    double drift;                          /* of odometry, as a share of the path */
} sim_effects;

/* A stereo camera matches patches of its images, which a mote does not fill. */
static inline sim_effects sim_realistic(bool camera) {
    return (sim_effects){.sweep = true,
                         .mixed_pixels = true,
                         .struts = true,
                         .dropouts = 0.05,
                         .dust = camera ? 0 : 0.001,
                         .position_error = 0.02,
                         .attitude_error = 0.00524, /* 0.3 degrees */
                         .latency = 0.1,
                         .drift = 0.003};
}

static inline bool sim_spoils_scans(const sim_effects *effects) {
    return effects->sweep || effects->mixed_pixels || effects->struts || effects->dropouts > 0 ||
           effects->dust > 0 || effects->latency > 0;
}

#endif
