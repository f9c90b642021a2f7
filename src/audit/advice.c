/* Chooses the one option that would help a map most. What makes it unsafe comes first. */
#include "audit/review.h"
#include "polyscout/support/quantile.h"
#include "polyscout/support/vec.h"

/* A map that holds this share of the path, and joins its ends, needs no more space. */
#define AMPLE_PATH 0.8
/* Missing returns are to blame only for a map that holds less of the path than this. */
#define POOR_PATH 0.5
/* Pose error and noise put a return no further than this within the radius; a passer-by does, m. */
#define SHALLOW 0.2
/* Fewer sampled returns than this are no evidence. */
enum { FEWEST_RETURNS = 8 };
/* A floor whose height changes by more than this is not level, m. */
#define UNEVEN 0.15
/* Returns this far below both the band and the usual floor are of a lower one, m. */
#define DROP 0.3

typedef struct facts {
    psc_review *review;
    double margin; /* that would keep most shallow returns out; 0 if they are few, m */
} facts;

static double margin_needed(const psc_review *review, double *depths, size_t count) {
    size_t shallow = 0;
    for (size_t i = 0; i < count; i++)
        if (depths[i] <= SHALLOW)
            depths[shallow++] = depths[i];
    double usual = audit_usual_intruding(review->options.ground ? 3 : review->options.dim) *
                   (double)review->return_count;
    if (shallow < FEWEST_RETURNS || (double)shallow <= usual || 2 * shallow < count)
        return 0;
    double more = psc_quantile(depths, shallow, 0.9) - AUDIT_TOLERANCE;
    return ceil(100 * (review->options.margin + more)) / 100;
}

/* The heights that a twentieth of the stations are below and above, and their median, m: of the
 * lowest returns, or of the robot. False if no station saw any floor. */
static bool spread_of(psc_review *review, bool of_returns, double spread[3]) {
    size_t count = 0;
    for (size_t i = 0; i < review->station_count; i++) {
        const psc_station *station = &review->stations[i];
        if (isfinite(station->lowest))
            review->scratch[count++] = of_returns ? station->lowest : station->place[2];
    }
    for (int k = 0; k < 3 && count; k++)
        spread[k] = psc_quantile(review->scratch, count, 0.05 + 0.45 * k);
    return count > 0;
}

static bool floor_leaves_band(const facts *known, psc_error *reason) {
    const psc_mapper_options *options = &known->review->options;
    double floor[3], robot[3], drift = known->review->floor_drift;
    psc_describe(reason, "the floor under the robot has %s by %.2f m, %s the band of fixed heights",
                 drift > 0 ? "risen" : "fallen", fabs(drift), drift > 0 ? "into" : "away from");
    if (drift != 0)
        return true;
    if (options->band_min == options->band_max || !spread_of(known->review, true, floor) ||
        !spread_of(known->review, false, robot))
        return false;
    /* Either alone may be a drone that climbs, or a room so small that the beams miss its floor. */
    bool climbs = robot[2] - robot[0] > UNEVEN && floor[2] - floor[0] > UNEVEN;
    bool drops = floor[0] < psc_min(floor[1], options->band_min) - DROP;
    psc_describe(reason,
                 "the floor lies between z = %.2f and %.2f m, so it runs into or away from a band "
                 "of fixed heights",
                 floor[0], floor[2]);
    return climbs || drops;
}

static bool returns_graze_cells(const facts *known, psc_error *reason) {
    psc_describe(reason,
                 "many returns lie a little too near the cells, as from pose error or noise; a "
                 "margin of %.2f m would keep most of them out",
                 known->margin);
    return known->margin > 0;
}

static bool serves_path(const psc_verdict *verdict) {
    return verdict->connection != PSC_NOT_CONNECTED && verdict->path_in_cells >= AMPLE_PATH;
}

static bool sensor_sees_robot(const facts *known, psc_error *reason) {
    const psc_review *review = known->review;
    size_t seeing = 0;
    for (size_t i = 0; i < review->station_count; i++)
        seeing += review->stations[i].sees_robot;
    psc_describe(reason, "scan after scan has returns within the robot's radius, which look like "
                         "its own parts and block the space that it drove through");
    return !review->options.on_robot && !serves_path(&review->verdict) &&
           2 * seeing > review->station_count;
}

static bool can_keep_track(const psc_review *review) {
    return !review->options.on_robot && review->travel > review->options.radius &&
           2 * review->far_poses < review->scans - 1;
}

static bool beams_find_nothing(const facts *known, psc_error *reason) {
    const psc_review *review = known->review;
    double sky = 0;
    for (size_t i = 0; i < review->station_count; i++)
        sky += review->stations[i].sky / (double)review->station_count;
    psc_describe(reason,
                 "%.0f %% of the view gave no return, and so counts as unseen. Say that it is free "
                 "only if it is open space, not glass or black paint",
                 100 * sky);
    /* A 3D sensor also misses its own path for the cones above and below it, which is the likelier
     * cause and the safer to cure. */
    bool first_resort = review->caster.planar || !can_keep_track(review);
    return !review->options.no_return_is_free && review->verdict.path_in_cells < POOR_PATH &&
           sky > 0.5 && first_resort;
}

static bool path_is_unseen(const facts *known, psc_error *reason) {
    psc_describe(reason, "the sensor did not see enough round its own path. If the robot that the "
                         "map is for carried it, routes can follow where it has been");
    return can_keep_track(known->review) && !serves_path(&known->review->verdict);
}

void psc_review_advise(psc_review *review, double *depths, size_t depth_count) {
    static const struct {
        bool (*holds)(const facts *known, psc_error *reason);
        psc_advice advice;
        const char *flag;
    } rules[] = {{floor_leaves_band, PSC_ADVICE_GROUND, "--ground"},
                 {sensor_sees_robot, PSC_ADVICE_ON_ROBOT, "--on-robot"},
                 {returns_graze_cells, PSC_ADVICE_MARGIN, "--margin"},
                 {beams_find_nothing, PSC_ADVICE_NO_RETURN_IS_FREE, "--no-return-is-free"},
                 {path_is_unseen, PSC_ADVICE_ON_ROBOT, "--on-robot"}};
    /* The published method heeds none of these options. */
    if (review->options.method == PSC_METHOD_PAPER)
        return;
    const facts known = {review, margin_needed(review, depths, depth_count)};
    psc_verdict *verdict = &review->verdict;
    for (size_t i = 0; i < PSC_COUNT(rules) && verdict->advice == PSC_ADVICE_NONE; i++) {
        if (!rules[i].holds(&known, &review->reason))
            continue;
        verdict->advice = rules[i].advice;
        verdict->flag = rules[i].flag;
        verdict->reason = review->reason.message;
        verdict->margin = rules[i].advice == PSC_ADVICE_MARGIN ? known.margin : 0;
    }
}
