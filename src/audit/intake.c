/* Gives a mapper its scans, and keeps what is needed to judge the map and to carry on later. */
#include "audit/scan_sample.h"
#include "base/base.h"

#include <inttypes.h>
#include <stdlib.h>

struct psc_intake {
    psc_mapper *mapper;
    psc_review *review;
    psc_scan_sample sample;
    uint64_t fingerprint; /* of the recording */
    size_t done;          /* of its scans, in this run and those before */
};

psc_status psc_intake_create(psc_mapper *mapper, psc_intake **out) {
    if (out)
        *out = NULL;
    if (!mapper || !out)
        return PSC_INVALID_ARGUMENT;
    psc_intake *intake = calloc(1, sizeof *intake);
    if (!intake || psc_review_create(psc_mapper_get_options(mapper), &intake->review) != PSC_OK) {
        free(intake);
        return PSC_OUT_OF_MEMORY;
    }
    intake->mapper = mapper;
    psc_review_follow(intake->review, mapper);
    *out = intake;
    return PSC_OK;
}

void psc_intake_destroy(psc_intake *intake) {
    if (intake)
        psc_review_destroy(intake->review);
    free(intake);
}

/* FNV-1a, of its time, pose, size and first points. */
static uint64_t fingerprint_of(const psc_scan *first) {
    enum { MOST_POINTS = 170 };
    size_t hashed = first->count < MOST_POINTS ? first->count : MOST_POINTS;
    uint64_t hash = 0xcbf29ce484222325U;
    const struct {
        const void *start;
        size_t size;
    } parts[] = {{first->points, 3 * hashed * sizeof(double)},
                 {&first->count, sizeof first->count},
                 {&first->time, sizeof first->time},
                 {&first->pose, sizeof first->pose}};
    for (size_t part = 0; part < PSC_COUNT(parts); part++)
        for (size_t i = 0; i < parts[part].size; i++)
            hash = (hash ^ ((const uint8_t *)parts[part].start)[i]) * 0x100000001b3U;
    return hash;
}

size_t psc_intake_begin(psc_intake *intake, const psc_scan *first) {
    char *rest;
    intake->fingerprint = first ? fingerprint_of(first) : 0;
    bool same = strtoull(psc_mapper_bookmark(intake->mapper), &rest, 16) == intake->fingerprint;
    intake->done = same ? strtoull(rest, NULL, 10) : 0;
    psc_mapper_set_bookmark(intake->mapper, NULL);
    return intake->done;
}

void psc_intake_interrupt(psc_intake *intake) {
    char bookmark[64];
    snprintf(bookmark, sizeof bookmark, "%" PRIx64 " %zu", intake->fingerprint, intake->done);
    psc_mapper_set_bookmark(intake->mapper, bookmark);
}

/* The sample is taken before the mapper has the scan, and kept only if the mapper accepts it. */
psc_status psc_intake_add_scan(psc_intake *intake, const psc_scan *scan, psc_error *error) {
    psc_scan taken;
    psc_scan_defaults(&taken, sizeof taken);
    psc_scan_sample sample = intake->sample;
    if (scan && psc_options_take(&taken, sizeof taken, scan) && (taken.points || !taken.count))
        psc_sample_scan(&sample, intake->mapper, &taken);
    PSC_TRY(psc_mapper_add_scan(intake->mapper, scan, error));
    intake->sample = sample;
    intake->done++;
    return psc_review_add_scan(intake->review, scan, error);
}

void psc_intake_warn(const psc_intake *intake, psc_listener warn, void *context) {
    psc_sample_warn(&intake->sample, intake->mapper, warn, context);
}

void psc_intake_explain(const psc_intake *intake, psc_error *why) {
    psc_sample_explain(&intake->sample, intake->mapper, why);
}

psc_status psc_intake_verdict(psc_intake *intake, psc_listener warn, void *context,
                              const psc_verdict **verdict) {
    PSC_TRY(psc_review_verdict(intake->review, psc_mapper_map(intake->mapper),
                               psc_mapper_tally(intake->mapper), verdict));
    if (warn && (*verdict)->advice == PSC_ADVICE_GROUND) {
        psc_error text;
        psc_describe(&text, "%s. Use --ground, which follows the floor", (*verdict)->reason);
        warn(context, text.message);
    }
    if (warn && (*verdict)->skewed_scans)
        warn(context, "some scans have no point times though the sensor moved fast, so they cannot "
                      "be deskewed. Unless that was done already, cells may reach into walls: "
                      "record the driver's time field, or give a --margin");
    return PSC_OK;
}
