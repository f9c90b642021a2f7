/* Errors and growing arrays.
 *
 * The headers in this folder are small C helpers that know nothing of maps. The library shares them
 * with the command, the simulator and the node, which build against installed headers alone. They
 * are not in polyscout.h, and may change between releases. */
#ifndef POLYSCOUT_SUPPORT_BASICS_H
#define POLYSCOUT_SUPPORT_BASICS_H

#include "polyscout/base.h"

#define PSC_PI 3.14159265358979323846
#define PSC_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Returns from the caller unless the call succeeds. */
#define PSC_TRY(call)                                                                              \
    do {                                                                                           \
        psc_status tried_ = (call);                                                                \
        if (tried_ != PSC_OK)                                                                      \
            return tried_;                                                                         \
    } while (0)

PSC_API void psc_describe(psc_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: line %d: ...", path, line); */
#define PSC_FAIL(error, status, ...) (psc_describe(error, __VA_ARGS__), (status))

/* Makes room for count items in the array whose address is given; on failure it is untouched. */
PSC_API bool psc_reserve(void *array_address, size_t *capacity, size_t count, size_t item_size);
/* The same, but for exactly that many. */
PSC_API bool psc_resize(void *array_address, size_t *capacity, size_t count, size_t item_size);

/* A growing array, empty when zeroed. PSC_ROOM and PSC_PUSH are false when memory runs out. */
#define PSC_ARRAY(type)                                                                            \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
        size_t count, capacity;                                                                    \
    }
#define PSC_ROOM(array, total)                                                                     \
    ((size_t)(total) <= (array).capacity ||                                                        \
     psc_reserve(&(array).items, &(array).capacity, (total), sizeof(__typeof__(*(array).items))))
/* For large arrays that last: grows by an eighth, where PSC_ROOM doubles. */
#define PSC_SNUG_ROOM(array, total)                                                                \
    ((size_t)(total) <= (array).capacity ||                                                        \
     psc_resize(&(array).items, &(array).capacity, (total) + (total) / 8 + 16,                     \
                sizeof(__typeof__(*(array).items))))
#define PSC_ARRAY_BYTES(array) ((array).capacity * sizeof(__typeof__(*(array).items)))
#define PSC_PUSH(array, ...)                                                                       \
    (PSC_ROOM(array, (array).count + 1) && ((array).items[(array).count++] = (__VA_ARGS__), true))

#endif
