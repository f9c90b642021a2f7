/* Tables in text, as programs and spreadsheets save them: their rows. table_header.h says what the
 * columns are. */
#ifndef PSC_IO_TABLE_H
#define PSC_IO_TABLE_H

#include "io/read_limits.h"
#include "polyscout/support/stream.h"

enum { PSC_LONGEST_HEADER = 16 * PSC_MAX_FIELDS }; /* bytes */

/* Of a line of text: ';', tab, '|' or ',' if it has that; ' ' for runs of blanks. */
char psc_text_delimiter(const char *line);
/* Cuts a line into trimmed and unquoted cells, in place. Returns their number, less any empty ones
 * at the end; more than capacity means that not all were stored. */
size_t psc_row_split(char *line, char delimiter, char **cells, size_t capacity);
/* The length of the mark that makes the line a comment; 0 if it is none. */
size_t psc_comment_mark(const char *line);

/* A table of numbers, which may come after comments, titles, a header and a row of units. */
typedef struct psc_table {
    psc_stream *stream;
    size_t count; /* of this row's cells */
    char *cells[PSC_MAX_FIELDS];
    char delimiter, decimal_mark;
    bool has_begun;
    size_t named; /* the columns that a header sets apart, which later rows may leave empty */
    /* The last lines before the numbers, each with its closing 0. */
    char preamble[2 * PSC_LONGEST_HEADER];
    size_t preamble_size;
} psc_table;

/* False at the end, or when the stream has failed. Zero the table and set its stream first. */
bool psc_table_next(psc_table *table);
psc_status psc_table_number(psc_table *table, size_t column, double *value);
/* Fails unless the row is as long as the first; a header's last columns may be left empty. */
psc_status psc_table_check_width(psc_table *table, size_t width);
/* All the numbers in a small file, such as a matrix; count may exceed capacity. */
psc_status psc_table_read_all(const char *path, double *values, size_t capacity, size_t *count,
                              psc_error *error);

#endif
