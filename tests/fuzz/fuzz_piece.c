/* Pieces from a peer. The input edits a small valid one. */
#include "edits.h"
#include "polyscout/pieces.h"

typedef enum kind { PLANE, BAND, VOLUME, GROUND, KINDS } kind;
enum { COLUMNS = 90, RINGS = 5 };

static psc_mapper *make_mapper(kind which) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = which <= BAND ? 2 : 3;
    options.band_min = which == BAND ? -0.1 : 0;
    options.ground = which == GROUND;
    options.height = which == GROUND ? 0.3 : 0;
    options.base_height = which == GROUND ? 0.16 : NAN;
    options.radius = 0.2;
    psc_mapper *mapper;
    if (psc_mapper_create(&options, &mapper, NULL) != PSC_OK ||
        psc_mapper_declare_clear(mapper, (const double[3]){0}, 0.3) != PSC_OK)
        abort();
    return mapper;
}

/* Of a round room, seen once. */
static valid_bytes make_piece(kind which) {
    static double points[RINGS * COLUMNS][3];
    for (int i = 0; i < RINGS * COLUMNS; i++) {
        int ring = i / COLUMNS;
        points[i][0] = 0.6 * cos(2 * PSC_PI * i / COLUMNS);
        points[i][1] = 0.6 * sin(2 * PSC_PI * i / COLUMNS);
        points[i][2] = -0.04 * ring;
    }
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = points[0];
    scan.count = which == PLANE ? COLUMNS : RINGS * COLUMNS;
    psc_mapper *mapper = make_mapper(which);
    valid_bytes piece;
    if (psc_mapper_add_scan(mapper, &scan, NULL) != PSC_OK ||
        psc_mapper_close_piece(mapper) != PSC_OK ||
        psc_mapper_write_piece(mapper, psc_mapper_piece_at(mapper, 0).id, &piece.bytes, &piece.size,
                               NULL) != PSC_OK)
        abort();
    psc_mapper_destroy(mapper);
    return piece;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static valid_bytes pieces[KINDS];
    const psc_pose frame = {{0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1}, {0.13, 0.02, 0}};
    kind which = (kind)(size % KINDS);
    if (!pieces[which].bytes)
        pieces[which] = make_piece(which);
    uint8_t *edited = edit_and_sign(&pieces[which], bytes, size);
    psc_mapper *mapper = make_mapper(which);
    psc_error error = {""};
    if (psc_mapper_take_piece(mapper, edited, pieces[which].size, &frame, &error) == PSC_OK)
        psc_mapper_settle(mapper);
    else if (size < 3 || !error.message[0])
        abort();
    psc_mapper_destroy(mapper);
    free(edited);
    return 0;
}
