/* The plane that keeps a cell clear of one obstacle, at the least loss to the cell. */
#ifndef PSC_CELL_SEPARATE_H
#define PSC_CELL_SEPARATE_H

#include "evidence/evidence.h"
#include "geometry/clipper.h"
#include "geometry/envelope.h"

/* Some eighths of a box. In 2D its z is 0 throughout. */
typedef struct psc_obstacle {
    double centre[3], half[3]; /* m */
    uint8_t octants;
} psc_obstacle;

/* Distance squared is (x - centre)' form (x - centre). */
typedef struct psc_metric {
    double centre[3], form[9];
    double axes[9], halves[3]; /* of the ellipsoid: a unit vector a row, and m */
} psc_metric;

/* Points that a cell should keep, with all between them. */
enum { PSC_MAX_ANCHORS = 12 };
typedef struct psc_anchors {
    int count;
    double points[PSC_MAX_ANCHORS][3];
} psc_anchors;

psc_obstacle psc_obstacle_of_voxel(const psc_evidence *evidence, const int32_t voxel[3],
                                   uint8_t octants);
psc_obstacle psc_obstacle_of_box(int dim, const psc_box *box);
/* The least direction . x. */
double psc_obstacle_lowest(const psc_obstacle *obstacle, const double direction[3]);
/* The largest direction . x. */
double psc_anchors_highest(const psc_anchors *anchors, const double direction[3]);
/* Does nothing when they are full. */
void psc_anchors_add(psc_anchors *anchors, const double point[3]);

/* The ellipsoid that has a body's moments, grown by the envelope to stand for the space that
 * the robot sweeps. */
psc_metric psc_metric_of_body(int dim, const psc_moments *body, const psc_envelope *envelope);

/* A unit row that keeps the envelope off the obstacle: tangent to the metric's level set, as
 * in IRIS, but turned as far as is needed, and possible, to keep the anchors. */
psc_halfspace psc_separate(int dim, const psc_metric *metric, const psc_anchors *anchors,
                           const psc_obstacle *obstacle, const psc_envelope *envelope);

#endif
