/* Units of measure, as people write them. */
#ifndef PSC_IO_UNITS_H
#define PSC_IO_UNITS_H

#include "base/base.h"

typedef enum psc_quantity {
    QUANTITY_NONE,
    QUANTITY_LENGTH,
    QUANTITY_ANGLE,
    QUANTITY_TIME,
    QUANTITIES
} psc_quantity;

typedef struct psc_unit {
    psc_quantity quantity; /* none for what is no known unit */
    double size;           /* m, rad or s */
} psc_unit;

enum { PSC_SIMPLE_BYTES = 128 };
typedef char psc_simple[PSC_SIMPLE_BYTES];

/* The letters and digits of up to length bytes, in lower case; a degree sign is "deg", and a micro
 * sign "u". */
void psc_simplify(const char *text, size_t length, psc_simple simple);
/* Of a simplified text, which may begin with "in". */
psc_unit psc_unit_named(const char *simple);

#endif
