/* A sample of what the scans held, to explain a map that is empty or doubtful. */
#ifndef PSC_CLI_SCAN_TALLY_H
#define PSC_CLI_SCAN_TALLY_H

#include "polyscout/mapper.h"

typedef struct cli_span {
    double low, high;
} cli_span;

/* Starts zeroed. */
typedef struct cli_tally {
    size_t scans, planar_scans;
    cli_span positions[3]; /* of the sensor, m */
    size_t returns, too_near, in_range, in_band;
    double range_sum;               /* of the returns, m */
    cli_span heights;               /* of those in range, m */
    size_t agreeing, contradicting; /* with what the earlier scans showed */
} cli_tally;

/* Whether the points all lie in their xy plane. */
bool cli_is_flat(const double *points, size_t count);
bool cli_is_planar(const psc_scan *scan);

/* Call it before the mapper gets the scan. */
void cli_tally_scan(cli_tally *tally, const psc_mapper *mapper, const psc_scan *scan);
/* Warns of scans that do not suit the options, or each other. */
void cli_tally_warn(const cli_tally *tally, const psc_mapper *mapper);
/* The likeliest reason that the scans gave no cell, and what to try. */
void cli_tally_explain(const cli_tally *tally, const psc_mapper *mapper, psc_error *why);

#endif
