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

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

/* Writes a whole number with its last so many digits after the point, less trailing zeros. */
static void place_point(uint64_t number, int places, char *text) {
    for (; places > 0 && number % 10 == 0; places--)
        number /= 10;
    char reversed[PSC_NUMBER_BYTES];
    int count = 0;
    for (; number > 0 || count <= places; number /= 10)
        reversed[count++] = (char)('0' + number % 10);
    while (count-- > 0) {
        *text++ = reversed[count];
        if (count == places && places > 0)
            *text++ = '.';
    }
    *text = 0;
}

/* Gives the same text as format_in_locale for the sizes that maps are full of, many times sooner.
 * A size is m 2^e, so with p places its digits are m 5^p / 2^(-e - p), rounded. They read back if
 * that moved m by under a half, or by under a quarter down from a power of two. */
static bool format_usual(double value, char text[PSC_NUMBER_BYTES]) {
    static const double tens[] = {1e-4, 1e-3, 1e-2, 1e-1, 1,   1e1, 1e2,
                                  1e3,  1e4,  1e5,  1e6,  1e7, 1e8};
    double size = fabs(value);
    if (!(size >= tens[0] && size < 1e9))
        return false;
    int exponent, places = DBL_DIG + 4;
    uint64_t m = (uint64_t)(frexp(size, &exponent) * 0x1p53), fives = 1;
    for (size_t i = 0; i < sizeof tens / sizeof *tens; i++)
        places -= size >= tens[i];
    for (int i = 0; i < places; i++)
        fives *= 5;
    for (int digits = DBL_DIG;; digits++, places++, fives *= 5) {
        int shift = DBL_MANT_DIG - exponent - places;
        wide exact = (wide)m * fives, odd = exact >> shift & 1;
        wide number = (exact + ((wide)1 << (shift - 1)) - 1 + odd) >> shift, near = number << shift;
        wide error = near > exact ? 2 * (near - exact) : (exact - near) * (m & (m - 1) ? 2 : 4);
        if (error < fives || digits == DBL_DECIMAL_DIG) {
            text[0] = '-';
            place_point((uint64_t)number, places, text + (value < 0));
            return true;
        }
    }
}
#endif

const char *psc_format_number(double value, char text[PSC_NUMBER_BYTES]) {
#ifdef __SIZEOF_INT128__
    if (format_usual(value, text))
        return text;
#endif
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
