/* Tests a map's cells against scans, by plain geometry that shares nothing with the mapper. */
#ifndef PSC_CLI_AUDIT_H
#define PSC_CLI_AUDIT_H

#include "polyscout/map.h"
#include "polyscout/scan.h"
#include "polyscout/support/basics.h"

typedef struct cli_audit_cell {
    size_t intruding; /* returns */
    double depth;     /* by which the nearest of them is within the radius, m */
    double point[3];  /* that one */
    size_t unseen;    /* samples */
} cli_audit_cell;

typedef struct cli_audit_sample {
    double point[3];
    size_t cell; /* its index */
} cli_audit_sample;

enum { AUDIT_SAMPLES_A_CELL = 64 };

/* Zero it, set the first five, then start it. */
typedef struct cli_audit {
    const psc_map *map;
    double min_range, range, tolerance; /* m */
    double band[2];                     /* m; equal for none */

    size_t scans, poses_inside, returns, intruding;
    cli_audit_cell *cells;              /* by index */
    PSC_ARRAY(cli_audit_sample) unseen; /* that no beam has passed yet */
    psc_cell_id *nearby;
    float *reach; /* of the latest scan's furthest return in each direction, m */
} cli_audit;

psc_status cli_audit_start(cli_audit *audit);
void cli_audit_scan(cli_audit *audit, const psc_scan *scan);
/* The share of the cells' volume that no beam has passed. */
double cli_audit_unseen(const cli_audit *audit);
void cli_audit_free(cli_audit *audit);

#endif
