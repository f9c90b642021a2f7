/* Tables in text, as programs and spreadsheets save them. */
#ifndef PSC_IO_TABLE_H
#define PSC_IO_TABLE_H

#include "io/read_limits.h"
#include "polyscout/support/stream.h"

/* ';', tab, '|' or ',' if that parts the line's cells; ' ' for runs of blanks. */
char psc_row_delimiter(const char *line);
/* Cuts a line into trimmed and unquoted cells, in place. Returns their number, less any empty ones
 * at the end; more than capacity means that not all were stored. */
size_t psc_row_split(char *line, char delimiter, char **cells, size_t capacity);

/* A table of numbers, which may come after comments, titles and a header. */
typedef struct psc_table {
    psc_stream *stream;
    size_t count, name_count; /* of this row's cells, and of the header's if there is one */
    char *cells[PSC_MAX_FIELDS], *names[PSC_MAX_FIELDS];
    char header[16 * PSC_MAX_FIELDS];
    char delimiter, decimal_mark;
} psc_table;

/* False at the end, or when the stream has failed. Zero the table and set its stream first. */
bool psc_table_next(psc_table *table);
psc_status psc_table_number(psc_table *table, size_t column, double *value);
/* Fails unless the row is as long as the first; a header's last columns may be left empty. */
psc_status psc_table_check_width(psc_table *table, size_t width);
/* The column with one of the names, which are parted by blanks and compared without case,
 * punctuation or a unit in brackets. "*tail" matches the end of a name. -1 if there is none. */
int psc_table_column(const psc_table *table, const char *names);
/* Metres or seconds in the unit that the header gives the column in brackets; 0 if it gives none.
 */
double psc_table_unit(const psc_table *table, size_t column);
/* All the numbers in a small file, such as a matrix; count may exceed capacity. */
psc_status psc_table_read_all(const char *path, double *values, size_t capacity, size_t *count,
                              psc_error *error);

#endif
