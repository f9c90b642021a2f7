#include "io/lookup_index.h"

#include <stdlib.h>

/* FNV-1a. */
uint64_t psc_key_of_text(const char *text) {
    uint64_t key = 0xcbf29ce484222325;
    for (; *text; text++)
        key = (key ^ (uint8_t)*text) * 0x100000001b3;
    return key;
}

/* Multiplying by 2^64 over the golden ratio spreads keys that count up. */
static psc_index_slot *slot_at(const psc_index *index, uint64_t key, size_t step) {
    return &index->slots[((key * 0x9e3779b97f4a7c15 >> 32) + step) & (index->capacity - 1)];
}

static void put(psc_index *index, psc_index_slot slot) {
    size_t step = 0;
    while (slot_at(index, slot.key, step)->place)
        step++;
    *slot_at(index, slot.key, step) = slot;
    index->count++;
}

bool psc_index_add(psc_index *index, uint64_t key, size_t place) {
    if (2 * index->count >= index->capacity) {
        psc_index larger = {.capacity = index->capacity ? 2 * index->capacity : 32};
        if (!(larger.slots = calloc(larger.capacity, sizeof *larger.slots)))
            return false;
        for (size_t i = 0; i < index->capacity; i++)
            if (index->slots[i].place)
                put(&larger, index->slots[i]);
        free(index->slots);
        *index = larger;
    }
    put(index, (psc_index_slot){key, place + 1});
    return true;
}

bool psc_index_next(const psc_index *index, uint64_t key, size_t *cursor, size_t *place) {
    while (index->count && slot_at(index, key, *cursor)->place) {
        const psc_index_slot *slot = slot_at(index, key, (*cursor)++);
        *place = slot->place - 1;
        if (slot->key == key)
            return true;
    }
    return false;
}

void psc_index_clear(psc_index *index) {
    free(index->slots);
    *index = (psc_index){0};
}
