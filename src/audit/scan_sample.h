/* A sample of what the scans held, to explain a map that is empty or doubtful. */
#ifndef PSC_AUDIT_SCAN_SAMPLE_H
#define PSC_AUDIT_SCAN_SAMPLE_H

#include "polyscout/intake.h"

typedef struct psc_sampled_span {
    double low, high;
} psc_sampled_span;

/* Starts zeroed. */
typedef struct psc_scan_sample {
    size_t scans, planar_scans;
    psc_sampled_span positions[3]; /* of the sensor, m */
    size_t returns, too_near, in_range, in_band;
    double range_sum;               /* of the returns, m */
    psc_sampled_span heights;       /* of those in range, m */
    size_t agreeing, contradicting; /* with what the earlier scans showed */
} psc_scan_sample;

/* Call it before the mapper gets the scan. */
void psc_sample_scan(psc_scan_sample *sample, const psc_mapper *mapper, const psc_scan *scan);
/* As psc_intake_warn and psc_intake_explain. */
void psc_sample_warn(const psc_scan_sample *sample, const psc_mapper *mapper, psc_listener warn,
                     void *context);
void psc_sample_explain(const psc_scan_sample *sample, const psc_mapper *mapper, psc_error *why);

#endif
