/* Pieces of JSON that several formats share. */
#ifndef PSC_IO_WRITE_TEXT_H
#define PSC_IO_WRITE_TEXT_H

#include "polyscout/geometry.h"
#include "polyscout/map.h"
#include "polyscout/output.h"

/* The inside of a JSON string. escaped, which may be NULL, picks further characters to escape. */
void psc_write_json_text(FILE *stream, const char *text, bool (*escaped)(int32_t code));
/* The matrix A, or the offsets b. */
void psc_write_json_rows(FILE *stream, const psc_polytope *shape, bool offsets);
/* The members that describe the robot, as in a map file, without braces. */
void psc_write_json_body(FILE *stream, const psc_body *body);

/* A stream that writes to memory. It must not move while open. */
typedef struct psc_text_buffer {
    FILE *stream;
    char *text; /* the caller's after a close that succeeds; ends with a NUL */
    size_t length;
} psc_text_buffer;

psc_status psc_text_buffer_open(psc_text_buffer *buffer);
psc_status psc_text_buffer_close(psc_text_buffer *buffer);

#endif
