/* Reads a table of the outcomes of moves. */
#include "io/table_header.h"
#include "polyscout/map_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_OUTCOMES = 10000000 };

typedef struct reader {
    psc_table table;
    int from, toward, result, count, probability; /* columns; -1 if absent */
    size_t width;
    PSC_ARRAY(psc_outcome) outcomes;
} reader;

static psc_status find_columns(reader *in) {
    static const psc_role roles[] = {
        {"from", QUANTITY_NONE},          {"toward towards to", QUANTITY_NONE},
        {"result", QUANTITY_NONE},        {"count counts", QUANTITY_NONE},
        {"probability p", QUANTITY_NONE}, {"t time stamp timestamp", QUANTITY_TIME}};
    psc_table *table = &in->table;
    psc_table_header header;
    PSC_TRY(psc_table_header_read(&header, table, roles, PSC_COUNT(roles)));
    in->from = header.column[0];
    in->toward = header.column[1];
    in->result = header.column[2];
    in->count = header.column[3];
    in->probability = header.column[4];
    in->width = header.names.count;
    if (in->from < 0 || in->toward < 0 || in->result < 0)
        return LINE_FAIL(table->stream, "this row needs a header before it that names its columns: "
                                        "from, toward, result, and count or probability");
    if (in->count >= 0 && in->probability >= 0)
        return STREAM_FAIL(table->stream, "give a count or a probability, not both");
    /* A misspelt column of amounts must not turn the table into a log. */
    size_t known = 3 + (header.column[5] >= 0);
    if (in->count < 0 && in->probability < 0 && in->width > known)
        return STREAM_FAIL(table->stream, "no column is named count or probability; a log with one "
                                          "row a try has only from, toward, result and time");
    return PSC_OK;
}

static psc_status read_whole_number(psc_table *table, int column, double *value) {
    PSC_TRY(psc_table_number(table, (size_t)column, value));
    const char *cell = table->cells[column], *mark = strpbrk(cell, ".,");
    /* 1,000 may be one or a thousand. */
    bool grouped = mark && strlen(mark) == 4;
    if (grouped || !(*value >= 0 && *value < (double)PSC_MAX_CELL_ID) || *value != floor(*value))
        return LINE_FAIL(table->stream, "'%.40s' in column %d must be a whole number, in digits",
                         cell, column + 1);
    return PSC_OK;
}

static psc_status read_id(psc_table *table, int column, psc_cell_id *id) {
    double value;
    PSC_TRY(read_whole_number(table, column, &value));
    *id = (psc_cell_id)value;
    return PSC_OK;
}

static psc_status read_row(reader *in) {
    psc_table *table = &in->table;
    psc_outcome outcome = {.result = PSC_NO_CELL, .amount = 1, .counted = in->probability < 0};
    PSC_TRY(psc_table_check_width(table, in->width));
    PSC_TRY(read_id(table, in->from, &outcome.from));
    PSC_TRY(read_id(table, in->toward, &outcome.toward));
    if ((size_t)in->result >= table->count || strcasecmp(table->cells[in->result], "lost") != 0)
        PSC_TRY(read_id(table, in->result, &outcome.result));
    if (in->count >= 0)
        PSC_TRY(read_whole_number(table, in->count, &outcome.amount));
    if (in->probability >= 0)
        PSC_TRY(psc_table_number(table, (size_t)in->probability, &outcome.amount));
    if (in->outcomes.count == MAX_OUTCOMES)
        return LINE_FAIL(table->stream, "more rows than the limit of %d", MAX_OUTCOMES);
    if (!PSC_PUSH(in->outcomes, outcome))
        return PSC_FAIL(table->stream->error, PSC_OUT_OF_MEMORY, "out of memory");
    return PSC_OK;
}

static psc_status read_rows(reader *in) {
    if (!psc_table_next(&in->table))
        return STREAM_FAIL(in->table.stream, "it has no rows of from, toward and result");
    PSC_TRY(find_columns(in));
    do
        PSC_TRY(read_row(in));
    while (psc_table_next(&in->table));
    return in->table.stream->status;
}

psc_status psc_outcomes_read(const char *path, psc_outcome **outcomes, size_t *count,
                             psc_error *error) {
    if (!path || !outcomes || !count)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a path and a place for outcomes are needed");
    psc_stream stream;
    reader in = {.table.stream = &stream};
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_rows(&in);
    psc_stream_close(&stream);
    *outcomes = status == PSC_OK ? in.outcomes.items : NULL;
    *count = status == PSC_OK ? in.outcomes.count : 0;
    if (status != PSC_OK)
        free(in.outcomes.items);
    return status;
}
