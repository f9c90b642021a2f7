#ifndef PSC_REGION_SLICE_H
#define PSC_REGION_SLICE_H

#include "polyscout/region.h"

/* Copies a caller's options, or NULL, over the defaults. False unless they are valid. */
bool psc_slice_take_options(psc_slice_options *options, const psc_slice_options *given);

#endif
