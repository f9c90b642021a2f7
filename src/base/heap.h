/* A binary heap that yields the least key first. Empty when zeroed; free its items. */
#ifndef PSC_BASE_HEAP_H
#define PSC_BASE_HEAP_H

#include "base/base.h"

typedef struct psc_heap_entry {
    double key;
    size_t item;
} psc_heap_entry;

typedef PSC_ARRAY(psc_heap_entry) psc_heap;

static inline psc_status heap_push(psc_heap *heap, double key, size_t item) {
    if (!PSC_ROOM(*heap, heap->count + 1))
        return PSC_OUT_OF_MEMORY;
    size_t place = heap->count++;
    for (; place && heap->items[(place - 1) / 2].key > key; place = (place - 1) / 2)
        heap->items[place] = heap->items[(place - 1) / 2];
    heap->items[place] = (psc_heap_entry){key, item};
    return PSC_OK;
}

/* The heap must not be empty. */
static inline psc_heap_entry heap_pop(psc_heap *heap) {
    psc_heap_entry *items = heap->items, least = items[0], last = items[--heap->count];
    size_t place = 0;
    for (size_t child = 1; child < heap->count; child = 2 * place + 1) {
        child += items[child + 1].key < items[child].key; /* may read `last`, which is harmless */
        if (items[child].key >= last.key)
            break;
        items[place] = items[child];
        place = child;
    }
    items[place] = last;
    return least;
}

#endif
