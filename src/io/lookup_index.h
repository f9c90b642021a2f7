/* Finds the items of an array by a key, in a time that does not grow with their number. */
#ifndef PSC_IO_LOOKUP_INDEX_H
#define PSC_IO_LOOKUP_INDEX_H

#include "base/base.h"

typedef struct psc_index_slot {
    uint64_t key;
    size_t place; /* in the array, from 1; 0 in a free slot */
} psc_index_slot;

/* Empty when zeroed; free its slots. Items may share a key. */
typedef struct psc_index {
    psc_index_slot *slots;
    size_t capacity, count;
} psc_index;

uint64_t psc_key_of_text(const char *text);
/* False when memory runs out. */
bool psc_index_add(psc_index *index, uint64_t key, size_t place);
/* The places with this key, one a call. The cursor starts at 0. */
bool psc_index_next(const psc_index *index, uint64_t key, size_t *cursor, size_t *place);
void psc_index_clear(psc_index *index);

#endif
