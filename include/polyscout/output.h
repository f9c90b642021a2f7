/* Files that are written whole or not at all, and the numbers and text that go into them. */
#ifndef POLYSCOUT_OUTPUT_H
#define POLYSCOUT_OUTPUT_H

#include "polyscout/base.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_output psc_output;

/* Nothing at the path changes until the commit. A symbolic link is followed, and a file that is
 * replaced keeps its permissions. Pipes, devices, /dev/stdout and "-" (standard output) cannot be
 * replaced, so they are written directly. */
PSC_API psc_status psc_output_open(const char *path, psc_output **out, psc_error *error);
/* Writes need no checks, because the commit reports them. Do not close it. */
PSC_API FILE *psc_output_stream(const psc_output *output);
/* Puts the file in place, on disk. Releases the output whether or not it succeeds. */
PSC_API psc_status psc_output_commit(psc_output *output, psc_error *error);
/* Releases the output, which may be NULL, and leaves the path as it was. */
PSC_API void psc_output_discard(psc_output *output);
/* Opens, writes and commits. */
PSC_API psc_status psc_output_save(const char *path, const void *bytes, size_t size,
                                   psc_error *error);

enum { PSC_NUMBER_BYTES = 32 };

/* The fewest rounded digits that read back as the same bits, with a point in every locale.
 * "null" if the value is not finite. Returns text. */
PSC_API const char *psc_format_number(double value, char text[PSC_NUMBER_BYTES]);
PSC_API void psc_write_number(FILE *stream, double value);
/* [1, 2.5, 3] */
PSC_API void psc_write_json_numbers(FILE *stream, const double *values, size_t count);
/* With its quotes, and safe inside an HTML script element. Bytes that are not UTF-8 become
 * U+FFFD. */
PSC_API void psc_write_json_string(FILE *stream, const char *text);

#ifdef __cplusplus
}
#endif
#endif
