/* Accounts for each column of a table: its unit is applied or refused, and if it is not used, it is
 * known to be irrelevant or is named in a warning. */
#include "io/table_header.h"
#include "io/words.h"

#include <math.h>
#include <string.h>

/* What the titles and comments say of one quantity. */
typedef struct remark {
    double size;
    psc_simple word;
    bool is_binding; /* its line begins "units", or has nothing but units */
} remark;

typedef struct settling {
    psc_table_header *header;
    psc_stream *stream;
    const psc_read_options *options;
    double scale;
    const char *flag;
    remark remarks[QUANTITIES];
} settling;

/* A unit after a number, as in "within 5 mm", is that number's. */
static void read_remarks(const char *line, remark remarks[QUANTITIES]) {
    static const char gaps[] = " \t,;:=|#%/()[]\"-";
    remark found[QUANTITIES] = {{0}};
    bool declares = false, only_units = true, after_number = false, agree = true;
    for (const char *at = line + strspn(line, gaps), *first = at; *at; at += strspn(at, gaps)) {
        psc_simple word;
        psc_simplify(at, strcspn(at, gaps), word);
        const psc_unit unit = psc_unit_named(strcmp(word, "in") ? word : "");
        remark *own = &found[unit.quantity];
        declares |= at == first && (!strcmp(word, "unit") || !strcmp(word, "units"));
        only_units &= unit.quantity != QUANTITY_NONE;
        if (unit.quantity && !after_number) {
            agree &= !own->size || own->size == unit.size;
            if (own->size == 0 || own->size == 1) {
                own->size = unit.size;
                memcpy(own->word, word, sizeof word);
            }
        }
        after_number = word[0] >= '0' && word[0] <= '9';
        at += strcspn(at, gaps);
    }
    for (int k = QUANTITY_LENGTH; k < QUANTITIES; k++) {
        found[k].is_binding = agree && (declares || only_units);
        if (found[k].size && !remarks[k].is_binding && (found[k].is_binding || found[k].size != 1))
            remarks[k] = found[k];
    }
}

static const char *name_of(const psc_table_header *header, size_t column) {
    return header->known && column < header->names.count ? header->names.cells[column] : "";
}

/* Takes in one statement of a column's unit. */
static psc_status take_unit(const settling *s, size_t role, const char *text, double *size) {
    static const psc_role no_unit = {"1 na east north up forward left float* double",
                                     QUANTITY_NONE};
    static const char *const examples[QUANTITIES] = {"", "m, mm or ft", "rad or deg", "s or ns"};
    const psc_quantity quantity = s->header->roles[role].quantity;
    const int column = s->header->column[role];
    psc_simple simple;
    psc_simplify(text, strcspn(text, ")]"), simple);
    const psc_unit unit = psc_unit_named(strchr(text, '/') ? "" : simple);
    const bool scaled = quantity == QUANTITY_LENGTH && s->scale > 0;
    if (!*simple || psc_name_fits(simple, &no_unit, &(double){0}) || (scaled && !unit.quantity))
        return PSC_OK;
    const bool has_flag = quantity == QUANTITY_LENGTH && s->flag;
    if (unit.quantity != quantity)
        return STREAM_FAIL(s->stream, "'%.40s' in column %d is not a unit such as %s%s%s", text,
                           column + 1, examples[quantity],
                           has_flag ? "; change it, or give the metres in one with " : "",
                           has_flag ? s->flag : "");
    if (*size && *size != unit.size)
        return STREAM_FAIL(s->stream, "column %d is given two different units", column + 1);
    *size = unit.size;
    return PSC_OK;
}

static psc_status settle_unit(const settling *s, size_t role) {
    psc_table_header *header = s->header;
    const size_t column = (size_t)header->column[role];
    const char *name = name_of(header, column), *bracket = psc_bracket_in(name);
    const remark *remarked = &s->remarks[header->roles[role].quantity];
    double *size = &header->unit[role];
    psc_name_fits(name, &header->roles[role], size);
    if (bracket)
        PSC_TRY(take_unit(s, role, bracket, size));
    if (column < header->units.count)
        PSC_TRY(take_unit(s, role, header->units.cells[column], size));
    if (*size == 0 && remarked->is_binding)
        *size = remarked->size;
    return PSC_OK;
}

/* In "x, y, z (mm)" the unit may be meant for all three. */
static psc_status check_quantity(const settling *s, psc_quantity quantity) {
    const psc_table_header *header = s->header;
    int bare = -1, converted = -1;
    for (size_t role = 0; role < header->role_count; role++) {
        if (header->column[role] < 0 || header->roles[role].quantity != quantity)
            continue;
        bare = header->unit[role] == 0 ? header->column[role] : bare;
        converted =
            header->unit[role] && header->unit[role] != 1 ? header->column[role] : converted;
    }
    const bool is_length = quantity == QUANTITY_LENGTH, scaled = is_length && s->scale > 0;
    const remark *remarked = &s->remarks[quantity];
    if (bare >= 0 && converted >= 0)
        return STREAM_FAIL(s->stream,
                           "column %d has a unit and column %d has none; give each its own",
                           converted + 1, bare + 1);
    if (converted >= 0 && scaled && s->scale != 1)
        psc_warn(s->options, "%s: %s applies on top of the unit that the file states",
                 s->stream->path, s->flag);
    if (bare >= 0 && remarked->size && !scaled)
        psc_warn(s->options,
                 "%s: a title or comment mentions '%s', but its columns state no unit and are read "
                 "as %s; to apply it, add a line 'units: %s'",
                 s->stream->path, remarked->word, is_length ? "metres" : "radians", remarked->word);
    return PSC_OK;
}

static bool is_accounted_for(const psc_table_header *header, size_t column,
                             const psc_role *irrelevant) {
    const psc_table *table = header->table;
    const char *name = name_of(header, column),
               *cell = column < table->count ? table->cells[column] : "";
    double unused;
    for (size_t role = 0; role < header->role_count; role++) {
        const bool is_clock = header->roles[role].quantity == QUANTITY_TIME;
        if (header->column[role] == (int)column ||
            (is_clock && header->column[role] >= 0 &&
             psc_name_fits(name, &header->roles[role], &unused)))
            return true;
    }
    return !*name || (*cell && !psc_parse_number(cell, &unused)) ||
           psc_name_fits(name, irrelevant, &unused);
}

static void warn_of_the_rest(const settling *s, const char *irrelevant) {
    const psc_table_header *header = s->header;
    const size_t named = header->names.count, width = header->table->count;
    char unused[300] = "";
    for (size_t i = 0; i < named; i++)
        if (!is_accounted_for(header, i, &(psc_role){irrelevant, QUANTITY_NONE}))
            psc_append(unused, sizeof unused, "%s'%.40s'", *unused ? ", " : "", name_of(header, i));
    if (*unused)
        psc_warn(s->options, "%s: these columns are not used: %s", s->stream->path, unused);
    if (header->known && named < width && !header->table->named)
        psc_warn(s->options, "%s: its header names %zu of %zu columns, taken to be the first",
                 s->stream->path, named, width);
    if (!header->known && named)
        psc_warn(s->options, "%s: '%.80s' names no known column, so they are read by their places",
                 s->stream->path, header->names.line);
}

psc_status psc_table_header_settle(psc_table_header *header, const char *irrelevant, double scale,
                                   const char *flag, const psc_read_options *options) {
    const psc_table *table = header->table;
    settling s = {header, table->stream, options, scale, .flag = flag};
    for (const char *line = table->preamble; line < table->preamble + table->preamble_size;
         line += strlen(line) + 1)
        if (line != header->units.line &&
            (line != header->names.line || header->has_more || !header->known))
            read_remarks(line, s.remarks);
    for (size_t role = 0; role < header->role_count; role++)
        if (header->column[role] >= 0 && header->roles[role].quantity)
            PSC_TRY(settle_unit(&s, role));
    PSC_TRY(check_quantity(&s, QUANTITY_LENGTH));
    PSC_TRY(check_quantity(&s, QUANTITY_ANGLE));
    warn_of_the_rest(&s, irrelevant);
    return PSC_OK;
}

psc_status psc_table_header_value(const psc_table_header *header, int role, double *value) {
    const int column = header->column[role];
    *value = 0;
    if (column < 0)
        return PSC_OK;
    PSC_TRY(psc_table_number(header->table, (size_t)column, value));
    *value *= header->unit[role] > 0 ? header->unit[role] : 1;
    return isfinite(*value)
               ? PSC_OK
               : LINE_FAIL(header->table->stream, "column %d is not finite", column + 1);
}
