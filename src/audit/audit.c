/* The audit's options, its count of intruding returns, and its report. */
#include "audit/spots.h"
#include "audit/unseen.h"
#include "map/map.h"
#include "polyscout/support/vec.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

/* Few beams go through even a large hole, so they are allowed this share of what may intrude. */
#define FLOOR_SHARE 0.1

struct psc_audit {
    const psc_map *map;
    psc_beam_caster caster;
    PSC_ARRAY(psc_beam) beams; /* of the current scan */
    psc_sweeps sweeps;
    psc_spots spots;
    psc_unseen unseen;
    psc_audit_cell *cells;
    psc_cluster_list clusters;
    psc_audit_report report;
};

/* Numbers with commas between them. One that is malformed becomes NaN, which is refused later. */
static void read_note(const psc_map *map, const char *key, double *first, double *second) {
    const char *text = psc_map_note(map, key);
    if (!text)
        return;
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0), before = uselocale(plain);
    char *end;
    *first = strtod(text, &end);
    if (second)
        *second = *end == ',' ? strtod(end + 1, &end) : NAN;
    if (end == text || *end)
        *first = NAN;
    uselocale(before);
    if (plain)
        freelocale(plain);
}

void psc_audit_defaults(psc_audit_options *options, size_t size, const psc_map *map) {
    psc_audit_options ours = {.size = sizeof ours,
                              .range = 10,
                              .tolerance = AUDIT_TOLERANCE,
                              .max_intruding =
                                  audit_usual_intruding(map && !map->body.ground ? map->dim : 3),
                              .max_unseen = 0.01};
    if (map) {
        read_note(map, "range", &ours.range, NULL);
        read_note(map, "min-range", &ours.min_range, NULL);
        read_note(map, "band", &ours.band_min, &ours.band_max);
        const char *on_robot = psc_map_note(map, "on_robot");
        ours.on_robot = on_robot && strcmp(on_robot, "yes") == 0;
    }
    psc_options_give(options, size, &ours, sizeof ours);
}

static psc_status check_options(const psc_audit_options *options, psc_error *error) {
    if (!(options->tolerance >= 0 && options->min_range >= 0 &&
          options->range > options->min_range))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "no length may be negative, and the range must be more than the least range");
    if (!(options->band_min <= options->band_max))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the band takes two heights, the lower first");
    if (!(options->max_intruding >= 0 && options->max_unseen >= 0))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "no limit on a share may be negative");
    return PSC_OK;
}

static psc_status start(psc_audit *audit) {
    size_t count = psc_map_cell_count(audit->map);
    audit->cells = calloc(count + 1, sizeof *audit->cells);
    if (!audit->cells)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        audit->cells[i].id = psc_map_cell_at(audit->map, i)->id;
    audit->report = (psc_audit_report){.cell_count = count, .cells = audit->cells};
    PSC_TRY(psc_sweeps_start(&audit->sweeps, audit->map));
    return psc_unseen_start(&audit->unseen, audit->map);
}

psc_status psc_audit_create(const psc_map *map, const psc_audit_options *options, psc_audit **out,
                            psc_error *error) {
    if (out)
        *out = NULL;
    psc_audit_options taken;
    psc_audit_defaults(&taken, sizeof taken, map);
    if (!map || !out || !psc_options_take(&taken, sizeof taken, options))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "a map, options from psc_audit_defaults and a place for the audit are needed");
    PSC_TRY(check_options(&taken, error));
    psc_audit *audit = calloc(1, sizeof *audit);
    if (audit) {
        audit->map = map;
        audit->caster = (psc_beam_caster){.options = taken, .dim = map->dim, .body = map->body};
    }
    if (!audit || start(audit) != PSC_OK) {
        psc_audit_destroy(audit);
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    }
    *out = audit;
    return PSC_OK;
}

void psc_audit_destroy(psc_audit *audit) {
    if (!audit)
        return;
    psc_sweeps_release(&audit->sweeps);
    psc_spots_release(&audit->spots);
    psc_unseen_release(&audit->unseen);
    free(audit->beams.items);
    free(audit->cells);
    free(audit->clusters.items);
    free(audit);
}

/* Charges the return to each cell that it is too near, and says whether there is any. */
static bool intrudes(psc_audit *audit, const double point[3]) {
    const psc_map *map = audit->map;
    double tolerance = audit->caster.options.tolerance;
    bool any = false;
    psc_box_walk walk;
    psc_map_walk(map, point, point, audit->sweeps.body.reach, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        double depth = psc_intrusion(&audit->sweeps, cell, point, tolerance);
        if (depth <= tolerance)
            continue;
        any = true;
        psc_audit_cell *found = &audit->cells[cell->index];
        found->intruding++;
        if (depth > found->depth) {
            found->depth = depth;
            psc_map_point(map, point, found->point);
        }
    }
    return any;
}

static void test_floor(psc_audit *audit, const psc_beam *beam) {
    const psc_cell *cell;
    double place[3];
    if (beam->end[2] >= beam->origin[2] ||
        !psc_pierces_floor(&audit->sweeps, beam->origin, beam->end, audit->caster.options.tolerance,
                           &cell, place))
        return;
    if (audit->report.through_floor++ == 0) {
        audit->report.hole_cell = cell->id;
        vec_copy(audit->report.hole, place);
    }
}

static psc_status test_returns(psc_audit *audit) {
    psc_beam_caster *caster = &audit->caster;
    if (!PSC_ROOM(audit->beams, caster->scan.count))
        return PSC_OUT_OF_MEMORY;
    audit->beams.count = 0;
    for (size_t i = 0; i < caster->scan.count; i++) {
        psc_beam beam = psc_caster_beam(caster, i);
        audit->report.own_returns += beam.kind == BEAM_OWN;
        audit->report.returns += beam.kind == BEAM_TESTED;
        if (beam.kind == BEAM_PASSING || beam.kind == BEAM_TESTED)
            audit->beams.items[audit->beams.count++] = beam;
        if (beam.kind == BEAM_TESTED && audit->map->body.ground)
            test_floor(audit, &beam);
        if (beam.kind != BEAM_TESTED || !intrudes(audit, beam.end))
            continue;
        audit->report.intruding++;
        PSC_TRY(psc_spots_suspect(&audit->spots, caster, &beam));
    }
    return PSC_OK;
}

psc_status psc_audit_add_scan(psc_audit *audit, const psc_scan *scan, psc_error *error) {
    if (!audit)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no audit");
    PSC_TRY(psc_caster_take(&audit->caster, scan, error));
    if (test_returns(audit) != PSC_OK)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_spots_look(&audit->spots, &audit->caster, audit->beams.items, audit->beams.count);
    psc_unseen_look(&audit->unseen, &audit->caster, audit->beams.items, audit->beams.count);
    audit->report.scans++;
    audit->report.poses_inside += psc_map_locate(audit->map, audit->caster.place) != PSC_NO_CELL;
    return PSC_OK;
}

psc_status psc_audit_conclude(psc_audit *audit, const psc_audit_report **out) {
    if (!audit || !out)
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    PSC_TRY(psc_spots_clusters(&audit->spots, &audit->caster, &audit->sweeps, &audit->clusters));
    const psc_audit_options *options = &audit->caster.options;
    psc_audit_report *report = &audit->report;
    report->cluster_count = audit->clusters.count;
    report->clusters = audit->clusters.items;
    report->intruding_share = (double)report->intruding / psc_max((double)report->returns, 1);
    psc_excused excused = psc_spots_excused(&audit->spots);
    report->transient = excused.transient;
    report->lone = excused.lone;
    report->standing_share = (double)(report->intruding - excused.transient - excused.lone) /
                             psc_max((double)report->returns, 1);
    report->unseen_share = psc_unseen_shares(&audit->unseen, audit->map, audit->cells);
    report->passed = report->cell_count > 0 && report->cluster_count == 0 &&
                     (double)report->through_floor <=
                         FLOOR_SHARE * options->max_intruding * (double)report->returns &&
                     report->standing_share <= options->max_intruding &&
                     report->unseen_share <= options->max_unseen;
    *out = report;
    return PSC_OK;
}
