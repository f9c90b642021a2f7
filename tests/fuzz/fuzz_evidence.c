/* Saved mappers. The input edits a small valid state, which is then used in every way. */
#include "edits.h"
#include "polyscout/pieces.h"

#include <math.h>
#include <stdlib.h>

typedef enum kind { PLANE, VOLUME, GROUND, BODY_POINTS, KINDS } kind;

static valid_bytes make_state(kind which) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = which == PLANE ? 2 : 3;
    options.ground = options.on_robot = which == GROUND;
    options.height = which >= GROUND ? 0.3 : 0;
    options.base_height = which == GROUND ? 0.1 : NAN;
    options.body_points = (const double[3]){0.05, 0, 0};
    options.body_point_count = which == BODY_POINTS;
    options.radius = 0.1;
    psc_mapper *mapper;
    valid_bytes saved;
    if (psc_mapper_create(&options, &mapper, NULL) != PSC_OK ||
        psc_mapper_declare_clear(mapper, (const double[3]){0}, 0.5) != PSC_OK ||
        psc_mapper_set_robot(mapper, (const double[3]){0}) != PSC_OK ||
        psc_mapper_keep_out(mapper, &(psc_box){{0.4, 0, 0}, {1, 1, 1}}) != PSC_OK)
        abort();
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = (const double[]){0.6, 0, 0, 0.6, 0.01, which >= GROUND ? -0.1 : 0};
    scan.count = 2;
    /* The jump closes a piece and moves it. */
    psc_scan later = scan;
    later.pose = later.odom = (psc_pose){{0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1}, {0.1, 0, 0}};
    if (psc_mapper_add_scan(mapper, &scan, NULL) != PSC_OK ||
        psc_mapper_add_label(mapper, &(psc_label){"dock", {{0}, {0}}, 1}, NULL) != PSC_OK ||
        psc_mapper_add_scan(mapper, &later, NULL) != PSC_OK ||
        psc_mapper_serialize(mapper, &saved.bytes, &saved.size) != PSC_OK)
        abort();
    psc_mapper_destroy(mapper);
    return saved;
}

static void use(psc_mapper *mapper) {
    const psc_pose odom = {{1, 0, 0, 0, 1, 0, 0, 0, 1}, {0.3, 0, 0}};
    const psc_timed_pose poses[2] = {{0, odom}, {0, odom}};
    psc_mapper_settle(mapper);
    psc_mapper_set_odom(mapper, &odom, NULL);
    psc_mapper_correct(mapper,
                       &(psc_correction){sizeof(psc_correction), poses, 2, .in_order = true}, NULL);
    psc_mapper_close_piece(mapper);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static valid_bytes states[KINDS];
    valid_bytes *valid = &states[size % KINDS];
    if (!valid->bytes)
        *valid = make_state((kind)(size % KINDS));
    uint8_t *edited = edit_and_sign(valid, bytes, size);
    psc_mapper *mapper;
    psc_error error = {""};
    if (psc_mapper_restore(edited, valid->size, 1, &mapper, &error) == PSC_OK)
        use(mapper);
    else if (size < 3 || !error.message[0])
        abort();
    psc_mapper_destroy(mapper);
    free(edited);
    return 0;
}
