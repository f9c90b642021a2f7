/* Saved mappers. The input edits a small valid state, three bytes an edit: where, and to what. The
 * hash is then put right, so that the fields behind it are reached. */
#include "input_file.h"
#include "polyscout/mapper.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { HASH_BYTES = 8 };

typedef struct state {
    void *bytes;
    size_t size;
} state;

typedef enum kind { PLANE, VOLUME, GROUND, BODY_POINTS, KINDS } kind;

static state make_state(kind which) {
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
    state saved;
    if (psc_mapper_create(&options, &mapper, NULL) != PSC_OK ||
        psc_mapper_declare_clear(mapper, (const double[3]){0}, 0.5) != PSC_OK ||
        psc_mapper_set_robot(mapper, (const double[3]){0}) != PSC_OK ||
        psc_mapper_keep_out(mapper, &(psc_box){{0.4, 0, 0}, {1, 1, 1}}) != PSC_OK)
        abort();
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = (const double[]){0.6, 0, 0, 0.6, 0.01, which >= GROUND ? -0.1 : 0};
    scan.count = 2;
    if (psc_mapper_add_scan(mapper, &scan, NULL) != PSC_OK ||
        psc_mapper_serialize(mapper, &saved.bytes, &saved.size) != PSC_OK)
        abort();
    psc_mapper_destroy(mapper);
    return saved;
}

static void sign(uint8_t *bytes, size_t size) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size - HASH_BYTES; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    for (size_t i = 0; i < HASH_BYTES; i++)
        bytes[size - HASH_BYTES + i] = (uint8_t)(hash >> 8 * i);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static state states[KINDS];
    state *valid = &states[size % KINDS];
    if (!valid->bytes)
        *valid = make_state((kind)(size % KINDS));
    uint8_t *edited = malloc(valid->size);
    memcpy(edited, valid->bytes, valid->size);
    for (size_t i = 0; i + 2 < size; i += 3)
        edited[(size_t)(bytes[i] << 8 | bytes[i + 1]) % valid->size] = bytes[i + 2];
    sign(edited, valid->size);
    psc_mapper *mapper;
    psc_error error = {""};
    if (psc_mapper_restore(edited, valid->size, 1, &mapper, &error) == PSC_OK)
        psc_mapper_settle(mapper);
    else if (size < 3 || !error.message[0])
        abort();
    psc_mapper_destroy(mapper);
    free(edited);
    return 0;
}
