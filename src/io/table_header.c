/* Finds a table's header and its row of units among titles and comments. */
#include "io/table_header.h"

#include "io/words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

const char *psc_bracket_in(const char *name) {
    const char *open = strpbrk(name, "([");
    while (open && open[1] >= '0' && open[1] <= '9' && open[2] == ']') /* as in q[0] */
        open = strpbrk(open + 1, "([");
    return open;
}

static void simplify_name(const char *name, psc_simple simple) {
    const char *bracket = psc_bracket_in(name);
    psc_simplify(name, bracket ? (size_t)(bracket - name) : SIZE_MAX, simple);
}

/* The rank of the first of the role's names that fits; SIZE_MAX if none does. */
static size_t rank_of(const char *simple, const psc_role *role, double *unit) {
    size_t rank = 0;
    for (const char *name = role->names; *name; name += strspn(name, " "), rank++) {
        const size_t whole = strcspn(name, " ");
        const bool any_head = name[0] == '*', any_tail = name[whole - 1] == '*';
        const size_t length = whole - any_head - any_tail;
        for (const char *at = simple; *at && (any_head || at == simple); at++) {
            if (strncmp(at, name + any_head, length) != 0)
                continue;
            const psc_unit after = psc_unit_named(any_tail ? "" : at + length);
            *unit = after.size;
            if (any_tail || !at[length] || (role->quantity && after.quantity == role->quantity))
                return rank;
        }
        name += whole;
    }
    *unit = 0;
    return SIZE_MAX;
}

bool psc_name_fits(const char *name, const psc_role *role, double *unit) {
    psc_simple simple;
    simplify_name(name, simple);
    return rank_of(simple, role, unit) != SIZE_MAX;
}

/* Returns how many roles have a column. */
static size_t find_roles(psc_table_header *header) {
    size_t best[PSC_MAX_ROLES], known = 0;
    for (size_t role = 0; role < header->role_count; role++) {
        header->column[role] = -1;
        best[role] = SIZE_MAX;
    }
    for (size_t i = 0; i < header->names.count; i++) {
        psc_simple simple;
        simplify_name(header->names.cells[i], simple);
        for (size_t role = 0; role < header->role_count; role++) {
            size_t rank = rank_of(simple, &header->roles[role], &(double){0});
            if (rank >= best[role])
                continue;
            known += best[role] == SIZE_MAX;
            best[role] = rank;
            header->column[role] = (int)i;
        }
    }
    return known;
}

/* So that blanks do not part "x [m]" or "x(US feet)". */
static void bind_brackets(char *text) {
    bool inside = false;
    for (char *c = text; *c; c++) {
        inside =
            *c == '(' || *c == '[' ? strpbrk(c, ")]") != NULL : inside && *c != ')' && *c != ']';
        const bool before =
            *c == ' ' && c > text && c[1] && strchr("([", c[1]) && !strchr(")]", c[-1]);
        if (*c == ' ' && (inside || before))
            *c = '_';
    }
}

static psc_quantity quantity_of(const char *word, size_t length) {
    psc_simple simple;
    psc_simplify(word, length, simple);
    return psc_unit_named(simple).quantity;
}

/* Nor "x mm". Words for times are names as well, and "in" is one too many. */
static void bind_units(char *text) {
    bool after_name = false;
    for (char *word = text; *(word += strspn(word, " ")); word += strcspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        const psc_quantity quantity = quantity_of(word, length);
        const bool is_in = length == 2 && !strncasecmp(word, "in", 2);
        if (after_name && !is_in && word[-2] != ' ' &&
            (quantity == QUANTITY_LENGTH || quantity == QUANTITY_ANGLE))
            word[-1] = '_';
        after_name = !quantity && isalpha((unsigned char)*word);
    }
}

static void cut(psc_cut_line *out, const char *line, const char *from, char delimiter) {
    snprintf(out->text, sizeof out->text, "%s", from);
    if (delimiter == ' ') {
        bind_brackets(out->text);
        bind_units(out->text);
    }
    out->line = line;
    out->count = psc_row_split(out->text, delimiter, out->cells, PSC_MAX_FIELDS);
    out->count = out->count > PSC_MAX_FIELDS ? 0 : out->count;
}

static const char *past_marks(const char *line) {
    return psc_comment_mark(line) ? line + strspn(line, "#%/ ") : line;
}

/* One reading of a line as the header. */
typedef struct reading {
    const char *line, *from;
    char delimiter;
    size_t score;
} reading;

/* One known word among others is chance, as in the title "Hall height survey". */
static size_t find_telling_roles(psc_table_header *header, char delimiter) {
    const size_t known = find_roles(header);
    if (known != 1 || delimiter != ' ' || header->role_count == 1)
        return known;
    for (size_t role = 0; role < header->role_count; role++)
        header->column[role] = -1;
    return 0;
}

/* A line with names of the reader's is the header if it has as many cells as the rows, or is mostly
 * such names. One without them may still be, if no other is. */
static size_t score_of(psc_table_header *header, reading r) {
    cut(&header->names, r.line, r.from, r.delimiter);
    const size_t known = find_telling_roles(header, r.delimiter), count = header->names.count;
    const bool fits = count == header->table->count;
    if (known && (fits || (known > 1 && (r.delimiter != ' ' || 2 * known >= count))))
        return 2 * known + fits;
    return fits && r.from == past_marks(r.line);
}

/* A label may come first, as in "# fields: x y z". */
static void try_line(psc_table_header *header, const char *line, reading *best) {
    const char *label = strpbrk(line, ":=");
    const char *starts[] = {label ? label + 1 : NULL, past_marks(line)};
    for (int start = !label; start < 2; start++) {
        const char delimiters[] = {' ', psc_text_delimiter(starts[start]),
                                   header->table->delimiter};
        for (size_t i = 0; i < sizeof delimiters && delimiters[i]; i++) {
            reading r = {line, starts[start], delimiters[i], 0};
            r.score = score_of(header, r);
            if (r.score && r.score >= best->score)
                *best = r;
        }
    }
}

/* Mostly known units; or a cell that repeats under a header's first two lengths. */
static bool holds_units(const psc_table_header *header) {
    const psc_cut_line *row = &header->units;
    size_t units = 0, others = 0, doubtful = 0;
    for (size_t i = 0; i < row->count; i++) {
        const char *cell = row->cells[i];
        const bool is_unit = quantity_of(cell, SIZE_MAX) != QUANTITY_NONE;
        units += is_unit;
        doubtful += !strcasecmp(cell, "in");
        others += !is_unit && cell[strspn(cell, "-1[]()")];
    }
    const char *first = NULL;
    for (size_t role = 0; role < header->role_count; role++) {
        const size_t column = (size_t)header->column[role];
        if (header->roles[role].quantity != QUANTITY_LENGTH || column >= row->count)
            continue;
        if (first && *first && !psc_comment_mark(row->line) && !strcmp(first, row->cells[column]))
            return true;
        first = row->cells[column];
    }
    return units > others + (others ? doubtful : 0);
}

static void find_units(psc_table_header *header) {
    const psc_table *table = header->table;
    for (const char *line = table->preamble; line < table->preamble + table->preamble_size;
         line += strlen(line) + 1) {
        if (line == header->names.line && header->known)
            continue;
        const bool delimited = table->delimiter && strchr(line, table->delimiter);
        const char delimiter = (char)(delimited ? table->delimiter : psc_text_delimiter(line));
        cut(&header->units, line, past_marks(line), delimiter);
        /* Blanks leave no room for columns without a unit. Such a line counts as a remark. */
        if (holds_units(header) && (delimiter != ' ' || header->units.count == table->count))
            return;
    }
    header->units.line = NULL;
    header->units.count = 0;
}

/* Words parted by blanks outnumber the columns if a name has several. The known ones must then fit
 * the columns when counted from one end, and not from the other. */
static psc_status drop_surplus(psc_table_header *header) {
    psc_cut_line *names = &header->names;
    const int width = (int)header->table->count, surplus = (int)names->count - width;
    bool from_left = true, from_right = true;
    for (size_t role = 0; role < header->role_count; role++) {
        from_left &= header->column[role] < width;
        from_right &= header->column[role] < 0 || header->column[role] >= surplus;
    }
    if (from_left == from_right)
        return STREAM_FAIL(header->table->stream,
                           "its header has %zu words for %d columns; give each column a name "
                           "without blanks",
                           names->count, width);
    names->count = (size_t)width;
    memmove(names->cells, names->cells + (from_right ? surplus : 0), names->count * sizeof(char *));
    find_roles(header);
    header->has_more = true;
    return PSC_OK;
}

psc_status psc_table_header_read(psc_table_header *header, psc_table *table, const psc_role *roles,
                                 size_t role_count) {
    assert(role_count <= PSC_MAX_ROLES);
    *header = (psc_table_header){.table = table, .roles = roles, .role_count = role_count};
    reading best = {NULL, "", ' ', 0};
    for (const char *line = table->preamble; line < table->preamble + table->preamble_size;
         line += strlen(line) + 1)
        try_line(header, line, &best);
    cut(&header->names, best.line, best.from, best.delimiter);
    header->known = find_telling_roles(header, best.delimiter);
    header->has_more = best.line && best.from != past_marks(best.line);
    if (best.delimiter == ' ' && header->names.count > table->count)
        PSC_TRY(drop_surplus(header));
    find_units(header);
    if (header->units.line == header->names.line) {
        header->names.line = NULL;
        header->names.count = 0;
    }
    header->is_delimited =
        header->names.line && best.delimiter != ' ' && !psc_comment_mark(best.line);
    table->named =
        header->known && best.delimiter != ' ' && table->delimiter != ' ' ? header->names.count : 0;
    return PSC_OK;
}
