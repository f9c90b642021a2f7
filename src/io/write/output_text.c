/* Numbers and strings as JSON. */
#include "polyscout/output.h"

#include "base/utf8.h"
#include "io/write/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
