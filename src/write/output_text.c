/* Numbers and strings as JSON. */
#include "polyscout/output.h"

#include "base/utf8.h"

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

void psc_write_number(FILE *stream, double value) {
    char text[PSC_NUMBER_BYTES];
    fputs(psc_format_number(value, text), stream);
}

void psc_write_json_numbers(FILE *stream, const double *values, size_t count) {
    fputc('[', stream);
    for (size_t i = 0; i < count; i++) {
        fputs(i ? ", " : "", stream);
        psc_write_number(stream, values[i]);
    }
    fputc(']', stream);
}

/* Controls, what HTML gives meaning to, and the two line ends that JavaScript adds. */
static bool needs_escape(int32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || code == '<' || code == '>' ||
           code == '&' || code == 0x2028 || code == 0x2029;
}

void psc_write_json_string(FILE *stream, const char *text) {
    fputc('"', stream);
    while (*text) {
        const char *start = text;
        int32_t code = utf8_next(&text);
        if (code == UTF8_INVALID)
            fputs("\xEF\xBF\xBD", stream);
        else if (code == '"' || code == '\\')
            fprintf(stream, "\\%c", (char)code);
        else if (needs_escape(code))
            fprintf(stream, "\\u%04x", (unsigned)code);
        else
            fwrite(start, 1, (size_t)(text - start), stream);
    }
    fputc('"', stream);
}
