#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *psc_version(void) {
    return PSC_VERSION;
}

const char *psc_status_text(psc_status status) {
    switch (status) {
    case PSC_OK:
        return "done";
    case PSC_INVALID_ARGUMENT:
        return "invalid argument";
    case PSC_OUT_OF_MEMORY:
        return "out of memory";
    case PSC_IO_ERROR:
        return "input or output failed";
    case PSC_BAD_FORMAT:
        return "malformed input";
    case PSC_NOT_FOUND:
        return "not found";
    case PSC_UNSUPPORTED:
        return "not supported";
    case PSC_EMPTY:
        return "the region is empty";
    case PSC_UNBOUNDED:
        return "the region is unbounded";
    case PSC_SEED_IN_COLLISION:
        return "the seed is in collision";
    case PSC_SEED_OUT_OF_BOUNDS:
        return "the seed is out of bounds";
    case PSC_OUTSIDE_MAP:
        return "the point is outside the cells";
    case PSC_NO_PATH:
        return "there is no path";
    case PSC_INFEASIBLE:
        return "the problem is infeasible";
    case PSC_NOT_CONVERGED:
        return "the solver did not converge";
    }
    return "unknown status";
}

void psc_free(void *memory) {
    free(memory);
}

void psc_describe(psc_error *error, const char *format, ...) {
    if (!error)
        return;
    /* Through a copy, so that the old message may be an argument. */
    psc_error described;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(described.message, sizeof described.message, format, arguments);
    va_end(arguments);
    *error = described;
}

void psc_options_give(void *theirs, size_t size, const void *ours, size_t our_size) {
    memset(theirs, 0, size);
    memcpy(theirs, ours, size < our_size ? size : our_size);
    memcpy(theirs, &size, sizeof size);
}

bool psc_options_take(void *ours, size_t our_size, const void *theirs) {
    if (!theirs)
        return true;
    size_t size;
    memcpy(&size, theirs, sizeof size);
    if (size < sizeof size)
        return false;
    for (size_t i = our_size; i < size; i++)
        if (((const unsigned char *)theirs)[i] != 0)
            return false;
    memcpy(ours, theirs, size < our_size ? size : our_size);
    memcpy(ours, &our_size, sizeof our_size);
    return true;
}

bool psc_resize(void *array_address, size_t *capacity, size_t count, size_t item_size) {
    if (count > SIZE_MAX / item_size)
        return false;
    void *array;
    memcpy(&array, array_address, sizeof array);
    array = realloc(array, count * item_size);
    if (!array)
        return false;
    memcpy(array_address, &array, sizeof array);
    *capacity = count;
    return true;
}

bool psc_reserve(void *array_address, size_t *capacity, size_t count, size_t item_size) {
    size_t grown = *capacity + *capacity / 2 + 8;
    return count <= *capacity ||
           psc_resize(array_address, capacity, grown < count ? count : grown, item_size);
}
