/* A table of times and positions, such as a planned trajectory or that of a simulated run. */
#include "io/table_header.h"

#include <stdlib.h>

enum { TIME, X, Y, Z, ROLE_COUNT };

static const psc_role ROLES[ROLE_COUNT] = {[TIME] = {"t time timestamp stamp", QUANTITY_TIME},
                                           [X] = {"x tx px posx *positionx", QUANTITY_LENGTH},
                                           [Y] = {"y ty py posy *positiony", QUANTITY_LENGTH},
                                           [Z] = {"z tz pz posz *positionz", QUANTITY_LENGTH}};

typedef struct positions_reader {
    psc_table table;
    psc_table_header header;
    PSC_ARRAY(psc_timed_position) rows;
} positions_reader;

/* What the header does not name is in its usual column, unless that is named as another. */
static psc_status find_columns(positions_reader *r, int dim) {
    psc_table_header *header = &r->header;
    PSC_TRY(psc_table_header_read(header, &r->table, ROLES, 1 + (size_t)dim));
    for (int role = 0; role <= dim; role++) {
        bool usual_is_free = (size_t)role < r->table.count;
        for (int other = 0; other <= dim; other++)
            usual_is_free &= header->column[other] != role;
        if (header->column[role] < 0 && !usual_is_free)
            return STREAM_FAIL(r->table.stream, "it has no column %c; it needs t,x,y%s",
                               "txyz"[role], dim == 3 ? ",z" : "");
        if (header->column[role] < 0)
            header->column[role] = role;
    }
    psc_read_options silent;
    psc_read_defaults(&silent, sizeof silent);
    return psc_table_header_settle(header, "", 0, NULL, &silent);
}

static psc_status read_rows(positions_reader *r, int dim) {
    static const psc_row_limit limit = {"positions", PSC_MAX_POSES, 1, 0};
    psc_stream *stream = r->table.stream;
    while (psc_table_next(&r->table)) {
        size_t count = r->rows.count;
        if (count == 0)
            PSC_TRY(find_columns(r, dim));
        psc_timed_position row = {0};
        PSC_TRY(psc_table_header_value(&r->header, TIME, &row.time));
        for (int k = 0; k < dim; k++)
            PSC_TRY(psc_table_header_value(&r->header, X + k, &row.position[k]));
        if (count && row.time < r->rows.items[count - 1].time)
            return LINE_FAIL(stream, "the time goes backwards");
        PSC_TRY(psc_check_rows(stream, count, &limit));
        if (!PSC_PUSH(r->rows, row))
            return PSC_OUT_OF_MEMORY;
    }
    return r->rows.count ? stream->status : STREAM_FAIL(stream, "there are no rows of t,x,y,z");
}

psc_status psc_positions_read(const char *path, int dim, psc_timed_position **positions,
                              size_t *count, psc_error *error) {
    *positions = NULL;
    *count = 0;
    if (dim != 2 && dim != 3)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "dim is %d, not 2 or 3", dim);
    psc_stream stream;
    positions_reader r = {.table.stream = &stream};
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_rows(&r, dim);
    psc_stream_close(&stream);
    if (status != PSC_OK) {
        free(r.rows.items);
        return status;
    }
    *positions = r.rows.items;
    *count = r.rows.count;
    return PSC_OK;
}
