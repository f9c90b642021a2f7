/* Tests a map's cells against scans, by plain geometry that shares nothing with the mapper.
 * docs/checking.md says what is found and how. */
#ifndef POLYSCOUT_AUDIT_H
#define POLYSCOUT_AUDIT_H

#include "polyscout/map.h"
#include "polyscout/scan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_audit psc_audit;

typedef struct psc_audit_options {
    size_t size;
    double range, min_range;   /* returns beyond these are not tested, m */
    double band_min, band_max; /* the world heights that count in a 2D map, m; equal: all do */
    double tolerance;          /* a return may come this far within the radius, m */
    double max_intruding;      /* the share of the returns that may stand further in */
    double max_unseen;         /* the share of the cells that no beam need have passed */
    bool on_robot; /* returns within the robot's radius are its own, and what it swept is seen */
} psc_audit_options;

typedef struct psc_audit_cell {
    psc_cell_id id;
    uint64_t intruding;  /* returns */
    double depth;        /* by which the nearest of them is within the radius, m */
    double point[3];     /* that one */
    double unseen_share; /* of the cell */
} psc_audit_cell;

/* Something that returns come back from, scan after scan, and that the robot could touch. */
typedef struct psc_audit_cluster {
    psc_cell_id cell;
    double point[3]; /* m; with its height, in a 2D map too */
    double depth;    /* by which it is within the radius of the cell, m */
    uint64_t scans;  /* that had a return there */
} psc_audit_cluster;

/* Made by the library alone, and read-only. */
typedef struct psc_audit_report {
    bool passed; /* cells, no cluster, and the standing and unseen shares within their limits */
    uint64_t scans, poses_inside;
    uint64_t returns, intruding;
    uint64_t own_returns; /* of the robot itself; not among the others */
    double intruding_share, unseen_share;
    size_t cell_count;
    const psc_audit_cell *cells; /* by index */
    size_t cluster_count;
    const psc_audit_cluster *clusters; /* the deepest first, and at least a metre apart */
    /* Of the intruding returns: those whose place was then shown empty, as after dust or a
     * passer-by; and those that had no other near them, though other beams came by. */
    uint64_t transient, lone;
    double standing_share; /* of the returns: those that intrude and are neither */
    /* On the ground: beams that went down through a cell's floor, and a place under it on the
     * first, m. To pass, they are at most a tenth of the share that may intrude. */
    uint64_t through_floor;
    psc_cell_id hole_cell;
    double hole[3];
} psc_audit_report;

/* The defaults for this map: its notes say which returns it was made from. */
PSC_API void psc_audit_defaults(psc_audit_options *options, size_t size, const psc_map *map);
/* The map must last as long as the audit, and not change. */
PSC_API psc_status psc_audit_create(const psc_map *map, const psc_audit_options *options,
                                    psc_audit **out, psc_error *error);
PSC_API void psc_audit_destroy(psc_audit *audit);
/* In the order in which they were taken. After PSC_OUT_OF_MEMORY the scan has counted in part. */
PSC_API psc_status psc_audit_add_scan(psc_audit *audit, const psc_scan *scan, psc_error *error);
/* On the scans so far. The report lasts until the next call with the audit. */
PSC_API psc_status psc_audit_conclude(psc_audit *audit, const psc_audit_report **report);

#ifdef __cplusplus
}
#endif
#endif
