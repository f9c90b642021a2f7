#include "io/table.h"

#include "io/words.h"

#include <stdio.h>
#include <string.h>

/* In "1,5 2,5" the commas are decimal: blanks part digits that no comma does. */
static bool commas_part_cells(const char *line) {
    bool any = false, quoted = false;
    for (const char *c = line; *c; c++) {
        quoted ^= *c == '"';
        any |= *c == ',' && !quoted;
    }
    if (!any || line[strspn(line, "0123456789+-.,eEnNaA ")])
        return any;
    for (const char *c = line + strspn(line, " "); (c = strchr(c, ' '));) {
        const char *next = c + strspn(c, " ");
        if (c[-1] != ',' && *next && *next != ',')
            return false;
        c = next;
    }
    return true;
}

char psc_row_delimiter(const char *line) {
    if (strchr(line, ';'))
        return ';';
    const char *first = line + strspn(line, " \t"), *tab = strchr(first, '\t');
    if (tab && tab[strspn(tab, " \t")] && tab[-1] != ',')
        return '\t';
    if (strchr(line, '|'))
        return '|';
    return commas_part_cells(line) ? ',' : ' ';
}

static char *next_cell(char **line, char delimiter) {
    char *cell = *line + strspn(*line, delimiter == ' ' ? " \t" : " "), *from = cell, *to = cell;
    const char stops[] = {delimiter, delimiter == ' ' ? '\t' : '\0', 0};
    if (*from == '"') {
        for (from++; *from && (*from != '"' || *++from == '"'); from++)
            *to++ = *from;
    }
    size_t length = strcspn(from, stops);
    *line = from[length] ? from + length + 1 : NULL;
    memmove(to, from, length);
    to[length] = 0;
    return psc_trim(cell);
}

size_t psc_row_split(char *line, char delimiter, char **cells, size_t capacity) {
    size_t count = 0;
    for (size_t i = 0; line; i++) {
        char *cell = next_cell(&line, delimiter);
        if (i < capacity)
            cells[i] = cell;
        if (*cell)
            count = i + 1;
    }
    return count;
}

/* A spreadsheet's #N/A or #DIV/0! starts a damaged row, not a comment. */
static size_t comment_mark(const char *line) {
    size_t capitals = line[0] == '#' ? strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    if (capitals &&
        (line[1 + capitals] == '!' || line[1 + capitals] == '?' || !strncmp(line, "#N/A", 4)))
        return 0;
    return line[0] == '#' || line[0] == '%' ? 1 : line[0] == '/' && line[1] == '/' ? 2 : 0;
}

static bool split(psc_table *table, char *line, char delimiter) {
    table->count = psc_row_split(line, delimiter, table->cells, PSC_MAX_FIELDS);
    if (table->count > PSC_MAX_FIELDS) {
        table->count = 0;
        psc_stream_describe(table->stream, true, "more columns than the limit of %d",
                            PSC_MAX_FIELDS);
    }
    return table->count > 0;
}

/* A row that starts with a number counts, so that a damaged one is not taken for a title. */
static bool is_data(const psc_table *table, char delimiter) {
    size_t numbers = 0;
    double value;
    for (size_t i = 0; i < table->count; i++)
        numbers += psc_parse_number(table->cells[i], &value);
    return psc_parse_number(table->cells[0], &value) ||
           2 * numbers > table->count + (delimiter == ' ') || (delimiter != ' ' && numbers >= 3);
}

/* The last line of text before the data is its header if it names as many columns. */
static void take_header(psc_table *table) {
    char *names = table->header + comment_mark(table->header);
    size_t count = psc_row_split(names, psc_row_delimiter(names), table->names, PSC_MAX_FIELDS);
    table->name_count = count <= PSC_MAX_FIELDS ? count : 0;
    if (table->name_count != table->count && psc_table_column(table, "x tx *positionx") < 0)
        table->name_count = 0;
}

static bool find_data(psc_table *table) {
    psc_stream *stream = table->stream;
    for (char *line; (line = psc_stream_line(stream));) {
        if (stream->line > PSC_MAX_HEADER_LINES) {
            psc_stream_describe(stream, false, "no numbers in its first %d lines",
                                PSC_MAX_HEADER_LINES);
            return false;
        }
        char text[sizeof table->header];
        snprintf(text, sizeof text, "%s", line + strspn(line, " \t"));
        char delimiter = psc_row_delimiter(line);
        if (!text[strspn(text, "#%-=_*;,|\" \t")])
            continue;
        if (!comment_mark(text) && split(table, line, delimiter) && is_data(table, delimiter)) {
            if (table->count > 1) /* a count alone, as in PTS, shows no delimiter */
                table->delimiter = delimiter;
            if (table->header[0] && !table->name_count)
                take_header(table);
            if (!table->name_count)
                table->header[0] = 0;
            return true;
        }
        table->name_count = 0;
        memcpy(table->header, text, strlen(text) + 1);
    }
    return false;
}

bool psc_table_next(psc_table *table) {
    if (!table->count)
        return find_data(table);
    for (char *line; (line = psc_stream_line(table->stream));) {
        char delimiter = table->delimiter ? table->delimiter : psc_row_delimiter(line);
        if (!comment_mark(line + strspn(line, " \t")) && split(table, line, delimiter)) {
            if (table->count > 1)
                table->delimiter = delimiter;
            return true;
        }
    }
    if (table->stream->cut_short)
        psc_stream_describe(table->stream, false, "truncated: the compressed data ends early");
    return false;
}

psc_status psc_table_number(psc_table *table, size_t column, double *value) {
    const char *cell = column < table->count ? table->cells[column] : "";
    if (!*cell)
        return LINE_FAIL(table->stream, "column %zu is empty", column + 1);
    if (!psc_parse_number(cell, value))
        return LINE_FAIL(table->stream, "'%.40s' in column %zu is not a number", cell, column + 1);
    const char *mark = strpbrk(cell, ".,");
    if (mark && table->decimal_mark && *mark != table->decimal_mark)
        return LINE_FAIL(table->stream,
                         "'%.40s' mixes decimal points and commas with the numbers before it; "
                         "save them without thousands separators",
                         cell);
    if (mark)
        table->decimal_mark = *mark;
    return PSC_OK;
}

psc_status psc_table_check_width(psc_table *table, size_t width) {
    bool named = table->name_count && table->delimiter != ' ';
    if (named)
        width = table->name_count;
    if (table->count == width || (named && table->count < width && table->stream->line_ended))
        return PSC_OK;
    const char *hint = table->delimiter == ',' && table->count > width
                           ? "; with decimal commas, part the columns with semicolons"
                           : "";
    return LINE_FAIL(table->stream, "%s%zu columns, where %zu are expected%s",
                     table->count < width && !table->stream->line_ended ? "truncated: " : "",
                     table->count, width, hint);
}

static void simplify(const char *name, char *simple, size_t capacity) {
    size_t length = 0;
    for (; *name && *name != '(' && *name != '[' && length + 1 < capacity; name++) {
        char lower = (char)(*name | 0x20);
        if ((lower >= 'a' && lower <= 'z') || (*name >= '0' && *name <= '9'))
            simple[length++] = lower;
    }
    simple[length] = 0;
}

int psc_table_column(const psc_table *table, const char *names) {
    for (size_t length; *names; names += length + (names[length] == ' ')) {
        bool tail = *names == '*';
        names += tail;
        length = strcspn(names, " ");
        for (size_t i = 0; i < table->name_count; i++) {
            char simple[128];
            simplify(table->names[i], simple, sizeof simple);
            size_t own = strlen(simple);
            if ((own == length || (tail && own > length)) &&
                !memcmp(simple + own - length, names, length))
                return (int)i;
        }
    }
    return -1;
}

double psc_table_unit(const psc_table *table, size_t column) {
    static const struct {
        const char *name;
        double size;
    } units[] = {{"m", 1},
                 {"cm", 1e-2},
                 {"mm", 1e-3},
                 {"ft", 0.3048},
                 {"s", 1},
                 {"ms", 1e-3},
                 {"us", 1e-6},
                 {"ns", 1e-9},
                 {"rad", 1},
                 {"deg", PSC_PI / 180},
                 {"degrees", PSC_PI / 180},
                 {"\xc2\xb0", PSC_PI / 180}};
    const char *unit = column < table->name_count ? strpbrk(table->names[column], "([") : NULL;
    size_t length = unit ? strcspn(++unit, ")]") : 0;
    for (size_t i = 0; unit && i < PSC_COUNT(units); i++)
        if (length == strlen(units[i].name) && !memcmp(unit, units[i].name, length))
            return units[i].size;
    return 0;
}

psc_status psc_table_read_all(const char *path, double *values, size_t capacity, size_t *count,
                              psc_error *error) {
    psc_stream stream;
    psc_table table = {.stream = &stream};
    *count = 0;
    psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    while (*count <= capacity && psc_table_next(&table))
        for (size_t i = 0; i < table.count; i++, ++*count)
            if (*count < capacity)
                psc_table_number(&table, i, &values[*count]);
    psc_status status = stream.status;
    psc_stream_close(&stream);
    return status;
}
