/* The rows of an SQLite file's leaf pages, read one page after another. SQLite itself needs the
 * inner pages of a table, which a file that was cut off may lack. */
#ifndef PSC_IO_BAG_SQLITE_PAGES_H
#define PSC_IO_BAG_SQLITE_PAGES_H

#include "io/bag/wire.h"

enum { SQLITE_ROW_COLUMNS = 4 };

typedef struct psc_sqlite_row {
    uint64_t id;
    /* The first columns: 'n' null, 'i' integer, 't' text, 'b' blob or 'r' real. Empty at the end.
     */
    char types[SQLITE_ROW_COLUMNS + 1];
    psc_wire values[SQLITE_ROW_COLUMNS];
} psc_sqlite_row;

/* Zero it and set the file; the caller frees the three buffers. */
typedef struct psc_sqlite_pages {
    int file;
    size_t page_size, usable_size;
    uint64_t page_count; /* that are whole */
    bool is_short;       /* the header promises more */
    uint64_t page_number, cell;
    uint64_t overflow_read; /* pages; no more than there are, whatever the links say */
    psc_bytes page, overflow, payload;
} psc_sqlite_pages;

/* Reads the header and goes to the first page. False if it is not SQLite's. */
bool psc_sqlite_pages_start(psc_sqlite_pages *pages);
/* Passes over rows that are not whole. */
psc_status psc_sqlite_pages_next(psc_sqlite_pages *pages, psc_sqlite_row *row);

#endif
