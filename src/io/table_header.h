/* The one reader of headers: which column is which, and in what unit. */
#ifndef PSC_IO_TABLE_HEADER_H
#define PSC_IO_TABLE_HEADER_H

#include "io/read_options.h"
#include "io/table.h"
#include "io/units.h"

/* What a reader looks for. The names are parted by blanks, the best first, and are compared as
 * psc_simplify leaves them. A '*' at either end stands for any text. A unit may follow a name. */
typedef struct psc_role {
    const char *names;
    psc_quantity quantity;
} psc_role;

enum { PSC_MAX_ROLES = 24 };

/* One way to cut a line into cells. */
typedef struct psc_cut_line {
    char text[PSC_LONGEST_HEADER];
    char *cells[PSC_MAX_FIELDS];
    size_t count;
    const char *line; /* in the table's preamble; NULL if there is none */
} psc_cut_line;

typedef struct psc_table_header {
    psc_table *table;
    const psc_role *roles;
    size_t role_count;
    int column[PSC_MAX_ROLES];  /* -1 if it has none. A reader may change these before settling. */
    double unit[PSC_MAX_ROLES]; /* m, rad or s, once settled; 0 if none is stated */
    psc_cut_line names, units;
    size_t known;      /* roles that the names have; with none, the line may be a mere title */
    bool is_delimited; /* the names are parted by more than blanks, and are no comment */
    bool has_more;     /* their line has further words */
} psc_table_header;

/* Finds the header among the lines before the table's current row. */
psc_status psc_table_header_read(psc_table_header *header, psc_table *table, const psc_role *roles,
                                 size_t role_count);
/* Fixes the units of the columns that have a role, and warns of the other columns unless they hold
 * text or have an irrelevant name. The scale, or 0, is what the user gave by that flag for lengths;
 * a reader that has no such flag gives NULL. */
psc_status psc_table_header_settle(psc_table_header *header, const char *irrelevant, double scale,
                                   const char *flag, const psc_read_options *options);
/* A role's finite value in the current row, in m, rad or s; 0 if it has no column. */
psc_status psc_table_header_value(const psc_table_header *header, int role, double *value);

/* For the two halves of this reader. */
/* Whether the name is among these. If it is so with a unit after it, gives that; else 0. */
bool psc_name_fits(const char *name, const psc_role *role, double *unit);
/* Where the unit in brackets begins, or NULL. */
const char *psc_bracket_in(const char *name);

#endif
