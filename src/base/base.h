/* Option structs and assertions, for every layer. */
#ifndef PSC_BASE_BASE_H
#define PSC_BASE_BASE_H

#include "polyscout/support/basics.h"

#include <assert.h>

/* These two are exported because the io library shares them; they are not public API. */
/* Copies our defaults to a caller's struct, which may be of an older or newer size. */
PSC_API void psc_options_give(void *theirs, size_t size, const void *ours, size_t our_size);
/* Copies a caller's struct, or NULL, over our defaults. False if its size was never set, or if it
 * is from a newer release and sets a field that this one would ignore. */
PSC_API bool psc_options_take(void *ours, size_t our_size, const void *theirs);

#endif
