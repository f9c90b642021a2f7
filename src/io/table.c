#include "io/table.h"

#include "io/units.h"
#include "io/words.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

char psc_text_delimiter(const char *line) {
    if (strchr(line, ';'))
        return ';';
    const char *first = line + strspn(line, " \t"), *tab = strchr(first, '\t');
    if (tab && tab[strspn(tab, " \t")] && tab[-1] != ',')
        return '\t';
    return (char)(strchr(line, '|') ? '|' : strchr(line, ',') ? ',' : ' ');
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
size_t psc_comment_mark(const char *line) {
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

/* What a line holds when it is cut one way. */
typedef struct tally {
    size_t numbers, words, units, ones;
    bool number_first;
} tally;

static tally tally_of(const char *line, char delimiter) {
    char text[PSC_LONGEST_HEADER], *rest = text;
    tally t = {0};
    snprintf(text, sizeof text, "%s", line);
    for (bool first = true; rest; first = false) {
        const char *cell = next_cell(&rest, delimiter);
        psc_simple simple;
        psc_simplify(cell, SIZE_MAX, simple);
        const bool is_number = psc_parse_number(cell, &(double){0});
        t.number_first |= first && is_number;
        t.numbers += is_number;
        t.words += !is_number && *cell;
        t.units += psc_unit_named(simple).quantity != QUANTITY_NONE;
        t.ones += !strcmp(cell, "1");
    }
    return t;
}

/* The one that gives the most numbers, and then the fewest words: in "1,5 2,5" the commas are
 * decimal, and in "1,2,3,wall; north" the semicolon is text. */
static char row_delimiter(const char *line, tally *best) {
    char chosen = 0;
    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        const char *inner = strchr(line + strspn(line, " \t"), *delimiter);
        if (*delimiter != ' ' && (!inner || (*delimiter == '\t' && !inner[strspn(inner, " \t")])))
            continue;
        if (*delimiter == '\t' && inner[-1] == ',')
            continue;
        const tally t = tally_of(line, *delimiter);
        if (!chosen || t.numbers > best->numbers ||
            (t.numbers == best->numbers && t.numbers && t.words < best->words)) {
            chosen = *delimiter;
            *best = t;
        }
    }
    return chosen;
}

/* A row that starts with a number counts, so that a damaged one is not taken for a title. In a row
 * of units, 1 stands for none. */
static bool is_data(const tally *t, char delimiter) {
    if (t->units > 1 && t->units == t->words && t->ones == t->numbers && !t->number_first)
        return false;
    return t->number_first || t->numbers > t->words + (delimiter == ' ') ||
           (delimiter != ' ' && t->numbers >= 3);
}

/* A title such as "2024 survey" has one number, and is unlike the line after it. */
static bool is_title(psc_stream *stream, const tally *own) {
    const uint8_t *bytes;
    char ahead[1024];
    const size_t size = psc_stream_peek(stream, sizeof ahead - 1, &bytes);
    memcpy(ahead, bytes, size);
    ahead[size] = 0;
    char *line = ahead + strspn(ahead, " \t\r\n");
    line[strcspn(line, "\r\n")] = 0;
    tally next = {0};
    row_delimiter(line, &next);
    return own->numbers == 1 && own->words && *line &&
           (!next.numbers || (next.numbers > 1 && next.numbers + next.words != 1 + own->words));
}

static void keep_line(psc_table *table, const char *line) {
    const size_t length = strnlen(line, PSC_LONGEST_HEADER - 1);
    size_t dropped = 0;
    while (table->preamble_size - dropped + length >= sizeof table->preamble)
        dropped += strlen(table->preamble + dropped) + 1;
    table->preamble_size -= dropped;
    memmove(table->preamble, table->preamble + dropped, table->preamble_size);
    memcpy(table->preamble + table->preamble_size, line, length);
    table->preamble_size += length;
    table->preamble[table->preamble_size++] = 0;
}

/* A count alone, as in PTS, shows no delimiter. */
static bool take_row(psc_table *table, char *line, char delimiter) {
    if (!split(table, line, delimiter))
        return false;
    if (table->count > 1)
        table->delimiter = delimiter;
    return true;
}

static bool find_data(psc_table *table) {
    psc_stream *stream = table->stream;
    for (char *line; (line = psc_stream_line(stream));) {
        const char *text = line + strspn(line, " \t");
        tally t = {0};
        const char delimiter = (char)(psc_comment_mark(text) ? ' ' : row_delimiter(line, &t));
        if (is_data(&t, delimiter) && !is_title(stream, &t))
            return take_row(table, line, delimiter);
        if (stream->line > PSC_MAX_HEADER_LINES) {
            psc_stream_describe(stream, false, "more lines before its numbers than the limit of %d",
                                PSC_MAX_HEADER_LINES);
            return false;
        }
        if (text[strspn(text, "#%-=_*;,|\" \t")])
            keep_line(table, psc_comment_mark(text) ? text : line + strspn(line, " "));
    }
    return false;
}

/* A spreadsheet's last row may have its name in a column that nobody reads. */
static bool is_no_summary(psc_table *table) {
    static const char *const names[] = {"total", "totals", "sum", "mean", "average"};
    for (size_t i = 0; table->cells[0][0] > '9' && i < PSC_COUNT(names); i++)
        if (!strcasecmp(table->cells[0], names[i]))
            psc_stream_describe(table->stream, true, "'%s' sums up other rows; delete it",
                                table->cells[0]);
    return table->stream->status == PSC_OK;
}

bool psc_table_next(psc_table *table) {
    if (!table->has_begun)
        return table->has_begun = find_data(table);
    for (char *line; (line = psc_stream_line(table->stream));) {
        if (psc_comment_mark(line + strspn(line, " \t")))
            continue;
        const char delimiter =
            (char)(table->delimiter ? table->delimiter : row_delimiter(line, &(tally){0}));
        if (take_row(table, line, delimiter))
            return is_no_summary(table);
    }
    if (table->stream->cut_short)
        psc_stream_describe(table->stream, false, "truncated: the compressed data ends early");
    return false;
}

static bool is_grouped(const char *cell) {
    cell += *cell == '-';
    return *cell >= '0' && *cell <= '9' && !cell[strspn(cell, "0123456789.,' \xc2\xa0")];
}

psc_status psc_table_number(psc_table *table, size_t column, double *value) {
    const char *cell = column < table->count ? table->cells[column] : "";
    if (!*cell)
        return LINE_FAIL(table->stream, "column %zu is empty", column + 1);
    if (!psc_parse_number(cell, value))
        return LINE_FAIL(table->stream, "'%.40s' in column %zu is not a number%s", cell, column + 1,
                         is_grouped(cell) ? "; save it without thousands separators" : "");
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
    const bool named = table->named > 0;
    if (named)
        width = table->named;
    if (table->count == width || (named && table->count < width && table->stream->line_ended))
        return PSC_OK;
    const char *hint = table->delimiter == ',' && table->count > width
                           ? "; with decimal commas, part the columns with semicolons"
                           : "";
    return LINE_FAIL(table->stream, "%s%zu columns, where %zu are expected%s",
                     table->count < width && !table->stream->line_ended ? "truncated: " : "",
                     table->count, width, hint);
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
