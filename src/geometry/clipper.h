/* A convex polytope that is cut down one half-space at a time, in 2D or 3D.
 *
 * A zeroed clipper is ready to start, and allocates nothing once its arrays have grown. Rows and
 * results are in the world frame; only `vertices` is relative to `origin`. Running out of memory
 * empties it and is reported by `status`, so a chain of cuts needs one check at its end. */
#ifndef PSC_GEOMETRY_CLIPPER_H
#define PSC_GEOMETRY_CLIPPER_H

#include "base/base.h"
#include "polyscout/geometry.h"

/* In 3D every vertex has three edges, so that a cut needs only signs and the mesh stays closed
 * whatever rounding does; where more planes meet, vertices coincide. Half-edge 4v + k leaves vertex
 * v. In 2D the vertices are in anticlockwise order and only plane[0], to the next one, is used. */
typedef struct psc_clipper_links {
    uint32_t twin[3];  /* the same edge, from its other end */
    uint32_t plane[3]; /* the face on the left */
    uint32_t mark;     /* scratch */
} psc_clipper_links;

typedef struct psc_clipper_plane {
    psc_halfspace row; /* unit */
    double offset;     /* row.b relative to the origin, m */
    double area;       /* scratch */
    uint32_t mark;     /* scratch */
} psc_clipper_plane;

typedef struct psc_clipper {
    int dim;
    psc_status status; /* PSC_OK, PSC_EMPTY, PSC_OUT_OF_MEMORY or PSC_INVALID_ARGUMENT */
    double origin[3];  /* m, whole numbers */
    double tolerance;  /* m: a shallower cut misses, and a thinner remainder is empty */
    size_t vertex_count, vertex_capacity;
    double *vertices; /* 3 each, m from the origin; some may coincide */
    psc_clipper_links *links;
    double *heights;                     /* scratch */
    PSC_ARRAY(psc_clipper_plane) planes; /* the box's, then each that cut, even if since lost */
    bool has_floor;                      /* as a polytope's; it is only handed on */
    double floor[3];
} psc_clipper;

typedef enum psc_cut { PSC_CUT_MISSED, PSC_CUT_MADE, PSC_CUT_EMPTIED } psc_cut;

typedef struct psc_moments {
    double volume;        /* m^3, or m^2 */
    double centroid[3];   /* m */
    double covariance[9]; /* of a point drawn evenly from inside, m^2 */
} psc_moments;

void psc_clipper_free(psc_clipper *clipper);
size_t psc_clipper_bytes(const psc_clipper *clipper);

/* These three return the new status. Starting from a polytope costs one cut a row; a copy is
 * cheaper. */
psc_status psc_clipper_start_box(psc_clipper *clipper, int dim, const psc_box *box);
psc_status psc_clipper_start(psc_clipper *clipper, const psc_polytope *polytope);
psc_status psc_clipper_copy(psc_clipper *clipper, const psc_clipper *source);
/* NULL for none, as after starting from a box. */
void psc_clipper_set_floor(psc_clipper *clipper, const double floor[3]);

/* Keeps a . x <= b. The row may have any scale; a unit row keeps its bits. */
psc_cut psc_clipper_cut(psc_clipper *clipper, const psc_halfspace *row);
/* Cuts by each row, moved inwards by margin (m), and returns the status. */
psc_status psc_clipper_cut_rows(psc_clipper *clipper, const psc_halfspace *rows, size_t count,
                                double margin);
/* Starts as the intersection of two polytopes, and returns the status. */
psc_status psc_clipper_intersect(psc_clipper *clipper, const psc_polytope *first,
                                 const psc_polytope *second);

/* The largest direction . x; minus infinity when empty. */
double psc_clipper_support(const psc_clipper *clipper, const double direction[3]);
void psc_clipper_bounds(const psc_clipper *clipper, psc_box *bounds);
/* Returns the volume, 0 when empty, and writes the centroid unless that is NULL. */
double psc_clipper_volume(psc_clipper *clipper, double centroid[3]);
void psc_clipper_moments(psc_clipper *clipper, psc_moments *moments);
/* Leaves the clipper's shape as it is. Rows come in the order of the cuts. */
psc_status psc_clipper_emit(psc_clipper *clipper, psc_polytope **out);

/* The half-edge that follows one, anticlockwise round its face. */
static inline uint32_t clipper_next_edge(const psc_clipper_links *links, uint32_t edge) {
    uint32_t twin = links[edge / 4].twin[edge % 4];
    return twin % 4 == 2 ? twin - 2 : twin + 1;
}

#endif
