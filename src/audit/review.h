/* What a review keeps of the scans. Its size is fixed, however many there are. */
#ifndef PSC_AUDIT_REVIEW_H
#define PSC_AUDIT_REVIEW_H

#include "audit/beams.h"
#include "polyscout/support/random.h"
#include "polyscout/verdict.h"

enum { REVIEW_RETURNS = 16384, REVIEW_STATIONS = 4096 };

typedef struct psc_sampled_return {
    double point[3], noise; /* m */
    uint64_t scan;
} psc_sampled_return;

/* What one scan showed of its surroundings. */
typedef struct psc_station {
    double place[3]; /* of the robot, m */
    double lowest;   /* the height of its lowest returns, m; INFINITY if it had too few */
    double sky;      /* the share of its view, level or above, that gave no return */
    uint64_t scan;
    bool sees_robot; /* it had a return within the robot's radius */
} psc_station;

/* Both samples are even over all the scans: one that is full loses every other item, and from then
 * on takes half as many. */
struct psc_review {
    psc_mapper_options options;
    double body_points[3 * PSC_MAX_BODY_POINTS];
    const psc_mapper *mapper; /* whose corrections are followed, or NULL */
    uint64_t mapper_scans;    /* that it had before the review's first */
    psc_beam_caster caster;
    psc_random random;

    psc_sampled_return returns[REVIEW_RETURNS];
    size_t return_count;
    size_t return_stride, points_to_skip;

    psc_station stations[REVIEW_STATIONS];
    size_t station_count;
    uint64_t station_stride;

    uint64_t scans, far_poses, backward_stamps;
    double first[3], last[3], last_centre[3]; /* m */
    double longest_step, travel;              /* of the centre; from the first place at most, m */

    double floor_drift; /* as in the tally */
    psc_verdict verdict;
    psc_error obstacle, reason;
    double scratch[REVIEW_RETURNS];
};

/* Sets the verdict's advice from the rest of it. The depths are those of the sampled returns that
 * contradict the map by more than a far return's noise explains, m. */
void psc_review_advise(psc_review *review, double *depths, size_t depth_count);

#endif
