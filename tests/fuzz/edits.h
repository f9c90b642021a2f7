/* For formats that end with a hash. The input edits valid bytes, three of its own an edit: where,
 * and to what. The hash is then put right, so that the fields behind it are reached. */
#ifndef PSC_TESTS_FUZZ_EDITS_H
#define PSC_TESTS_FUZZ_EDITS_H

#include "input_file.h"
#include "mapper/piece_store.h"

#include <stdlib.h>
#include <string.h>

typedef struct valid_bytes {
    void *bytes;
    size_t size;
} valid_bytes;

/* The caller frees the copy. */
static inline uint8_t *edit_and_sign(const valid_bytes *valid, const uint8_t *edits, size_t size) {
    uint8_t *edited = malloc(valid->size);
    if (!edited)
        abort();
    memcpy(edited, valid->bytes, valid->size);
    for (size_t i = 0; i + 2 < size; i += 3)
        edited[(size_t)(edits[i] << 8 | edits[i + 1]) % valid->size] = edits[i + 2];
    size_t signed_size = valid->size - sizeof(uint64_t);
    uint64_t hash = hash_bytes(PSC_FIRST_HASH, edited, signed_size);
    for (size_t i = 0; i < sizeof hash; i++)
        edited[signed_size + i] = (uint8_t)(hash >> 8 * i);
    return edited;
}

#endif
