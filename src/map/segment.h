/* Straight segments, such as the legs of the track. A share runs from 0 at one end to 1 at the
 * other. Any segment may have no length. */
#ifndef PSC_MAP_SEGMENT_H
#define PSC_MAP_SEGMENT_H

#include "polyscout/geometry.h"

typedef struct psc_segment {
    double ends[2][3];
} psc_segment;

psc_segment psc_segment_between(const double from[3], const double to[3]);
/* Shares of 0 and 1 give the ends' own bits. */
void psc_segment_at(const psc_segment *segment, double share, double point[3]);
psc_box psc_segment_bounds(const psc_segment *segment);
/* Writes the nearest point of the segment, and returns its distance, m. */
double psc_segment_nearest(const psc_segment *segment, const double point[3], double nearest[3]);
/* Writes a point of each where they are nearest, and returns their distance, m. */
double psc_segment_gap(const psc_segment *first, const psc_segment *second, psc_segment *bridge);
/* Writes the shares between which the segment is within all rows; false if it nowhere is. */
bool psc_segment_clip(const psc_segment *segment, const psc_halfspace *rows, size_t row_count,
                      double shares[2]);

#endif
