/* Inflates one cell against the evidence: hits, and the unknown where it borders on free space. */
#ifndef PSC_CELL_INFLATE_H
#define PSC_CELL_INFLATE_H

#include "cell/free_space.h"
#include "cell/separate.h"

/* A block near the cell. Lengths are in voxels from the inflater's base. */
typedef struct psc_site {
    uint64_t key;
    uint32_t index;         /* in the evidence */
    uint32_t neighbours[6]; /* sites, once loaded */
    float corner[3];
    uint8_t low[3], high[3];     /* the box round its obstacles, from the corner */
    bool loaded, opened;         /* its obstacles are listed; and, in this pass, weighed */
    uint32_t pass;               /* the latest that reached it */
    uint32_t first, count, live; /* its obstacles, of which the first few are not yet cut off */
    uint32_t planes_met;
} psc_site;

/* A plane with the obstacles on its far side: normal . x >= offset for them all. */
typedef struct psc_separating_plane {
    float normal[3], offset;
    float least_offset;           /* it may come this far in, to spare a further plane */
    float lowest;                 /* the least normal . x over a voxel, from its corner */
    int32_t steps[3], octants[8]; /* the normal; and each octant's height over that least */
    double exact_normal[3];
    double clearance; /* of the facet from the plane: the envelope's support, m */
} psc_separating_plane;

typedef struct psc_queued_site {
    float distance;
    uint32_t site;
} psc_queued_site;

/* Scratch, ready when zeroed. It remembers the obstacles that it has met until it is reset. */
typedef struct psc_inflater {
    const psc_free_space *space;
    const psc_evidence *evidence; /* the space's; on the ground, the slice */
    psc_evidence slice;           /* along the floor below, as far as sites have reached */
    double floor[3];
    int32_t base[3]; /* a voxel */
    uint32_t pass;
    size_t work; /* done since the reset, in steps of roughly equal time */
    PSC_ARRAY(psc_site) sites;
    PSC_ARRAY(uint32_t) slots;     /* hash table of sites */
    PSC_ARRAY(uint32_t) obstacles; /* a byte each of x, y, z within the block, and octants */
    PSC_ARRAY(psc_separating_plane) planes;
    PSC_ARRAY(psc_queued_site) queue;
    psc_clipper clipper;
} psc_inflater;

/* Needed whenever the evidence has changed. The cells to come are near the point. */
void psc_inflater_reset(psc_inflater *inflater, const psc_free_space *space, const double near[3]);
/* On the ground, needed before inflating: the cells to come lie on this floor. */
void psc_inflater_lay_floor(psc_inflater *inflater, const double floor[3]);
void psc_inflater_release(psc_inflater *inflater);
size_t psc_inflater_bytes(const psc_inflater *inflater);

/* Leaves in the clipper a safe cell round the metric's centre, which is also the first anchor.
 * PSC_EMPTY if there is no room there. */
psc_status psc_inflate(psc_inflater *inflater, const psc_metric *metric,
                       const psc_anchors *anchors);

/* Likewise, within some unit rows. Those that are safe stay where they are. */
psc_status psc_inflate_within(psc_inflater *inflater, const psc_metric *metric,
                              const psc_anchors *anchors, const psc_halfspace *rows, size_t count);
/* Finds what the robot could touch from within some unit rows, round a free centre: the live
 * obstacles of the sites that this pass opens. */
psc_status psc_inflater_survey(psc_inflater *inflater, const double centre[3],
                               const psc_halfspace *rows, size_t count);

/* Finds or adds the site of a block. Pointers to sites do not outlast this, nor loading. */
psc_status psc_inflater_site(psc_inflater *inflater, uint64_t key, uint32_t *site);
/* Lists a site's obstacles and neighbours. */
psc_status psc_inflater_load(psc_inflater *inflater, uint32_t index);

#endif
