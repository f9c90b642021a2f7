#include "map/annotations.h"

#include <stdlib.h>
#include <string.h>

static bool copy_into(psc_annotations *copy, const psc_annotations *original) {
    if (!PSC_ROOM(copy->labels, original->labels.count) ||
        !PSC_ROOM(copy->outcomes, original->outcomes.count))
        return false;
    for (size_t i = 0; i < original->labels.count; i++) {
        psc_label label = original->labels.items[i];
        label.name = strdup(label.name);
        if (!label.name)
            return false;
        copy->labels.items[copy->labels.count++] = label;
    }
    for (size_t i = 0; i < original->outcomes.count; i++)
        copy->outcomes.items[copy->outcomes.count++] = original->outcomes.items[i];
    return true;
}

psc_status psc_annotations_copy(psc_annotations *copy, const psc_annotations *original) {
    *copy = (psc_annotations){0};
    if (copy_into(copy, original))
        return PSC_OK;
    psc_annotations_release(copy);
    return PSC_OUT_OF_MEMORY;
}

void psc_annotations_release(psc_annotations *annotations) {
    for (size_t i = 0; i < annotations->labels.count; i++)
        free((char *)annotations->labels.items[i].name);
    free(annotations->labels.items);
    free(annotations->outcomes.items);
    *annotations = (psc_annotations){0};
}
