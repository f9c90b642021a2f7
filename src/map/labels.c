/* The list of a map's labels. */
#include "polyscout/labels.h"

#include "base/utf8.h"
#include "map/map.h"
#include "map/places.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

#define MAX_WEIGHT 1e6

/* NULL for a name that every export can carry; XML has no way to write the ones refused. */
static const char *name_fault(const char *name) {
    if (!name || !name[0])
        return "is empty";
    if (strlen(name) > PSC_MAX_LABEL_BYTES)
        return "is longer than 255 bytes";
    while (*name) {
        int32_t code = utf8_next(&name);
        if (code == UTF8_INVALID || code == 0xFFFE || code == 0xFFFF)
            return "is not UTF-8 text";
        if (code < 0x20 || (code >= 0x7F && code < 0xA0))
            return "holds a control character";
    }
    return NULL;
}

static psc_status checked_label(const psc_map *map, const psc_label *given, psc_label *label,
                                psc_error *error) {
    const char *fault = name_fault(given->name);
    if (fault)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a label's name %s", fault);
    *label = *given;
    if (!psc_map_point(map, given->box.min, label->box.min) ||
        !psc_map_point(map, given->box.max, label->box.max))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "label '%s': a coordinate is not finite",
                        label->name);
    for (int k = 0; k < 3; k++)
        if (label->box.min[k] > label->box.max[k])
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "label '%s': the box's least %c is above its greatest", label->name,
                            'x' + k);
    if (!(label->weight >= 1 / MAX_WEIGHT && label->weight <= MAX_WEIGHT))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "label '%s': the weight is %g, and must lie between 1e-6 and 1e6",
                        label->name, label->weight);
    return PSC_OK;
}

psc_status psc_map_add_label(psc_map *map, const psc_label *label, psc_error *error) {
    if (!map || !label)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map and a label are needed");
    psc_label copy;
    PSC_TRY(checked_label(map, label, &copy, error));
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        psc_label *old = &map->annotations.labels.items[i];
        if (strcmp(old->name, copy.name) == 0 && vec_distance(old->box.min, copy.box.min) == 0 &&
            vec_distance(old->box.max, copy.box.max) == 0) {
            old->weight = copy.weight;
            return PSC_OK;
        }
    }
    if (map->annotations.labels.count == PSC_MAX_LABELS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map holds at most %d labels",
                        PSC_MAX_LABELS);
    char *name = strdup(copy.name);
    copy.name = name;
    if (name && PSC_PUSH(map->annotations.labels, copy))
        return PSC_OK;
    free(name);
    return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
}

static size_t first_named(const psc_map *map, const char *name) {
    size_t i = 0;
    while (i < map->annotations.labels.count && strcmp(psc_map_label_at(map, i)->name, name) != 0)
        i++;
    return i;
}

static void describe_unknown(const psc_map *map, const char *name, psc_error *error) {
    enum { MOST_LISTED = 12 };
    size_t count = map->annotations.labels.count, listed = 0;
    psc_describe(error, "no label is named '%s'; the map has%s", name, count ? "" : " no labels");
    for (size_t i = 0; i < count && listed <= MOST_LISTED; i++) {
        const char *known = map->annotations.labels.items[i].name;
        if (first_named(map, known) != i)
            continue;
        if (listed++ == MOST_LISTED)
            psc_describe(error, "%s and more", error->message);
        else
            psc_describe(error, "%s%s '%s'", error->message, i ? "," : "", known);
    }
}

psc_status psc_place_check(const psc_map *map, const char *name, psc_error *error) {
    if (!map || !name)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a map and a label's name are needed");
    if (first_named(map, name) < map->annotations.labels.count)
        return PSC_OK;
    if (error)
        describe_unknown(map, name, error);
    return PSC_NOT_FOUND;
}

psc_status psc_map_remove_label(psc_map *map, const char *name, psc_error *error) {
    PSC_TRY(psc_place_check(map, name, error));
    /* The name may be one of those about to be freed. */
    char doomed[PSC_MAX_LABEL_BYTES + 1];
    memcpy(doomed, name, strlen(name) + 1);
    psc_label *labels = map->annotations.labels.items;
    size_t kept = 0;
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        if (strcmp(labels[i].name, doomed) == 0)
            free((char *)labels[i].name);
        else
            labels[kept++] = labels[i];
    }
    map->annotations.labels.count = kept;
    return PSC_OK;
}

psc_status psc_map_set_weight(psc_map *map, const char *name, double weight, psc_error *error) {
    PSC_TRY(psc_place_check(map, name, error));
    for (size_t i = 0; i < map->annotations.labels.count; i++) {
        psc_label *label = &map->annotations.labels.items[i], changed = *label;
        changed.weight = weight;
        if (strcmp(label->name, name) == 0)
            PSC_TRY(psc_map_add_label(map, &changed, error));
    }
    return PSC_OK;
}

size_t psc_map_label_count(const psc_map *map) {
    return map->annotations.labels.count;
}

const psc_label *psc_map_label_at(const psc_map *map, size_t index) {
    return index < map->annotations.labels.count ? &map->annotations.labels.items[index] : NULL;
}
