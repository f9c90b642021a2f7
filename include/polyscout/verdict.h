/* A short judgement of a map that has just been made: whether it serves the robot that made it, and
 * which option would help if not. A review sees each scan that the mapper does, and keeps a small
 * sample of them. For a full test against every return, see audit.h. */
#ifndef POLYSCOUT_VERDICT_H
#define POLYSCOUT_VERDICT_H

#include "polyscout/mapper.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_review psc_review;

typedef enum psc_connection {
    PSC_NOT_CONNECTED = 0,
    PSC_CONNECTED_BY_CELLS = 1,
    PSC_CONNECTED_BY_TRACK = 2 /* in part or whole */
} psc_connection;

typedef enum psc_advice {
    PSC_ADVICE_NONE = 0,
    PSC_ADVICE_ON_ROBOT = 1,
    PSC_ADVICE_NO_RETURN_IS_FREE = 2,
    PSC_ADVICE_MARGIN = 3,
    PSC_ADVICE_GROUND = 4
} psc_advice;

/* Made by the library alone, and read-only. Poses are of the robot's centre if the mapper is
 * on_robot, and otherwise of the sensor. */
typedef struct psc_verdict {
    uint64_t poses;
    double path_in_cells;       /* the share of the poses */
    psc_connection connection;  /* of the first pose to the last, as psc_plan finds it */
    const char *obstacle;       /* why they are not connected, or "" */
    uint64_t sampled_returns;   /* of those that the map was made from */
    double contradicting_share; /* of the sample: over 5 cm within the radius of a cell */
    uint64_t far_poses;         /* are too far from the one before to be joined as a track */
    double longest_step;        /* between two poses, m */
    /* As in psc_scan_tally; but no scans are skewed if few are, or the stamps tell no speed. */
    uint64_t tilted_scans, skewed_scans;
    psc_advice advice;
    const char *flag;   /* the command's flag for that, such as "--on-robot"; or "" */
    const char *reason; /* for the advice, or "" */
    double margin;      /* the one to try, with PSC_ADVICE_MARGIN, m */
    /* As in psc_scan_tally. */
    uint64_t corrections;
    double disagreement;  /* m */
    double covered_share; /* psc_mapper_covered_share; NAN unless the review follows a mapper */
} psc_verdict;

/* For the scans of a mapper with these options. */
PSC_API psc_status psc_review_create(const psc_mapper_options *options, psc_review **out);
PSC_API void psc_review_destroy(psc_review *review);
/* Has the samples move as the mapper's corrections move their scans. The mapper gets the same scans
 * from now on, and must outlast the review's last verdict. */
PSC_API void psc_review_follow(psc_review *review, const psc_mapper *mapper);
/* Looks at few of the points, and allocates nothing. */
PSC_API psc_status psc_review_add_scan(psc_review *review, const psc_scan *scan, psc_error *error);
/* On the scans so far; the tally may be NULL. The verdict lasts until the next call with the
 * review. PSC_EMPTY if there has been no scan. */
PSC_API psc_status psc_review_verdict(psc_review *review, const psc_map *map,
                                      const psc_scan_tally *tally, const psc_verdict **verdict);

/* A few lines for a person, and one JSON object. The caller checks the stream. */
PSC_API void psc_verdict_write_text(const psc_verdict *verdict, FILE *stream);
PSC_API void psc_verdict_write_json(const psc_verdict *verdict, FILE *stream);

#ifdef __cplusplus
}
#endif
#endif
