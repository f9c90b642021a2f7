/* Numbers and strings as JSON. */
#include "polyscout/output.h"

#include "base/utf8.h"
#include "io/write/text.h"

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

void psc_write_json_text(FILE *stream, const char *text, bool (*escaped)(int32_t code)) {
    while (*text) {
        const char *start = text;
        int32_t code = utf8_next(&text);
        if (code == UTF8_INVALID)
            fputs("\xEF\xBF\xBD", stream);
        else if (code == '"' || code == '\\')
            fprintf(stream, "\\%c", (char)code);
        else if (!needs_escape(code) && !(escaped && escaped(code)))
            fwrite(start, 1, (size_t)(text - start), stream);
        else if (code < 0x10000)
            fprintf(stream, "\\u%04x", (unsigned)code);
        else /* UTF-16's surrogate pair */
            fprintf(stream, "\\u%04x\\u%04x", 0xD7C0U + ((unsigned)code >> 10),
                    0xDC00U + ((unsigned)code & 0x3FF));
    }
}

void psc_write_json_string(FILE *stream, const char *text) {
    fputc('"', stream);
    psc_write_json_text(stream, text, NULL);
    fputc('"', stream);
}

void psc_write_json_rows(FILE *stream, const psc_polytope *shape, bool offsets) {
    fputc('[', stream);
    for (size_t i = 0; i < shape->row_count; i++) {
        fputs(i ? ", " : "", stream);
        if (offsets)
            psc_write_number(stream, shape->rows[i].b);
        else
            psc_write_json_numbers(stream, shape->rows[i].a, (size_t)shape->dim);
    }
    fputc(']', stream);
}

psc_status psc_text_buffer_open(psc_text_buffer *buffer) {
    *buffer = (psc_text_buffer){0};
    buffer->stream = open_memstream(&buffer->text, &buffer->length);
    return buffer->stream ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_text_buffer_close(psc_text_buffer *buffer) {
    bool failed = ferror(buffer->stream);
    if (fclose(buffer->stream) == 0 && !failed && buffer->text)
        return PSC_OK;
    free(buffer->text);
    return PSC_OUT_OF_MEMORY;
}
