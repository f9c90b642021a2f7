/* A number as the shortest text that reads back the same, in any locale. */
#include "polyscout/output.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A locale's decimal mark may take several bytes. */
enum { LOCAL_BYTES = 2 * PSC_NUMBER_BYTES };

static bool reads_back(double value, int digits, char text[LOCAL_BYTES]) {
    snprintf(text, LOCAL_BYTES, "%.*g", digits, value);
    return strtod(text, NULL) == value;
}

static void format_in_locale(double value, char text[LOCAL_BYTES]) {
    if (!isfinite(value)) {
        snprintf(text, LOCAL_BYTES, "null");
    } else if (value == 0) {
        /* Parsers read -0 as an integer, which has no sign. */
        snprintf(text, LOCAL_BYTES, signbit(value) ? "-0.0" : "0");
    } else {
        /* %g drops trailing zeros, so 15 digits stand for any fewer, except in subnormals. */
        int digits = isnormal(value) ? DBL_DIG : 1;
        while (!reads_back(value, digits, text) && digits < DBL_DECIMAL_DIG)
            digits++;
    }
}

const char *psc_format_number(double value, char text[PSC_NUMBER_BYTES]) {
    char local[LOCAL_BYTES];
    format_in_locale(value, local);
    size_t length = 0;
    for (const char *next = local; *next; next++) {
        if ((*next >= '0' && *next <= '9') || strchr("+-enul", *next))
            text[length++] = *next;
        else if (length && text[length - 1] != '.')
            text[length++] = '.';
    }
    text[length] = 0;
    return text;
}
