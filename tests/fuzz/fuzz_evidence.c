/* Saved mappers. The input edits a small valid state, three bytes an edit: where, and to what. The
 * hash is then put right, so that the fields behind it are reached. */
#include "input_file.h"
#include "polyscout/mapper.h"

#include <stdlib.h>
#include <string.h>

enum { HASH_BYTES = 8 };

typedef struct state {
    void *bytes;
    size_t size;
} state;

static state make_state(int dim) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = dim;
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
    scan.points = (const double[]){0.6, 0, 0, 0.6, 0.01, 0};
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
    static state states[2];
    state *valid = &states[size % 2];
    if (!valid->bytes)
        *valid = make_state(2 + (int)(size % 2));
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
