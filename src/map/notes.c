/* Text stored with a map, sorted by key. */
#include "map/map.h"

#include <stdlib.h>
#include <string.h>

/* The place that the key has, or would have. */
static size_t find_note(const psc_map *map, const char *key, bool *found) {
    size_t low = 0, high = map->notes.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(map->notes.items[middle], key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *found = low < map->notes.count && strcmp(map->notes.items[low], key) == 0;
    return low;
}

static void remove_note(psc_map *map, size_t place) {
    char **note = &map->notes.items[place];
    free(*note);
    memmove(note, note + 1, (--map->notes.count - place) * sizeof *note);
}

psc_status psc_map_set_note(psc_map *map, const char *key, const char *text) {
    if (!map || !key)
        return PSC_INVALID_ARGUMENT;
    bool found;
    size_t place = find_note(map, key, &found);
    if (!text) {
        if (found)
            remove_note(map, place);
        return PSC_OK;
    }
    size_t key_size = strlen(key) + 1, text_size = strlen(text) + 1;
    char *note = PSC_ROOM(map->notes, map->notes.count + 1) ? malloc(key_size + text_size) : NULL;
    if (!note)
        return PSC_OUT_OF_MEMORY;
    memcpy(note, key, key_size);
    memcpy(note + key_size, text, text_size);
    if (found)
        remove_note(map, place);
    char **slot = &map->notes.items[place];
    memmove(slot + 1, slot, (map->notes.count++ - place) * sizeof *slot);
    *slot = note;
    return PSC_OK;
}

const char *psc_map_note(const psc_map *map, const char *key) {
    bool found = false;
    size_t place = key ? find_note(map, key, &found) : 0;
    return found ? map->notes.items[place] + strlen(key) + 1 : NULL;
}

const char *psc_map_note_key(const psc_map *map, size_t index) {
    return index < map->notes.count ? map->notes.items[index] : NULL;
}
