/* The rim of a cell: the obstacles close round it, each given to the plane that it lies furthest
 * behind. It only suggests where planes could lie; the inflater has the last word. */
#ifndef PSC_COVER_RIM_H
#define PSC_COVER_RIM_H

#include "cell/inflate.h"
#include "geometry/polytope.h"

/* The most planes that share a rim, and the boxes that are handled at once. */
enum { PSC_RIM_PLANES = 255, PSC_RIM_LANES = 32 };

/* The middles of boxes that make up the obstacles, in quarter voxels from the origin. Along each
 * axis a box is half a voxel long if its middle is odd, and otherwise a whole one. */
typedef struct psc_rim_boxes {
    int16_t *along[3];
} psc_rim_boxes;

/* One of those, m. */
typedef struct psc_rim_box {
    double centre[3], halves[3];
} psc_rim_box;

/* Ready when zeroed. */
typedef struct psc_rim {
    const psc_free_space *space;
    double origin[3], step; /* m */
    size_t count, capacity;
    /* The middles of the boxes for each set of octants, two bits an axis; 0 ends them. */
    uint8_t splits[256][5];
    psc_rim_boxes boxes, spare;
    uint8_t *owners;
    /* Plane i has the boxes from first[i] to first[i + 1]; after the last come the strays, which
     * are behind no plane. */
    uint32_t first[PSC_RIM_PLANES + 2];
} psc_rim;

void psc_rim_release(psc_rim *rim);
/* Lists what the inflater's latest survey found. */
psc_status psc_rim_gather(psc_rim *rim, const psc_inflater *inflater);
/* Gives each box to one of a cell's unit rows. With `strays`, one that no row keeps the robot from
 * is set apart. */
void psc_rim_share_out(psc_rim *rim, const psc_halfspace *rows, size_t count, bool strays);
psc_rim_box psc_rim_box_at(const psc_rim *rim, size_t index);
/* Of a plane that has boxes: the one that a facet with this unit normal meets first. */
psc_rim_box psc_rim_first_met(const psc_rim *rim, size_t plane, const double normal[3]);

static inline bool rim_has_boxes(const psc_rim *rim, size_t plane) {
    return rim->first[plane] < rim->first[plane + 1];
}

/* How far a unit row could move out before the robot touches a box, m. */
static inline double rim_room(const psc_rim *rim, const psc_halfspace *row,
                              const psc_rim_box *box) {
    double room =
        halfspace_excess(row, box->centre) - envelope_support(&rim->space->envelope, row->a);
    for (int k = 0; k < 3; k++)
        room -= fabs(row->a[k]) * box->halves[k];
    return room;
}

#endif
