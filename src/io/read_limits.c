#include "io/read_limits.h"

#include <sys/stat.h>

/* A plain file's size tells at once whether it is worth a look. A packed one is looked through only
 * when it has shown itself to be large, and a pipe cannot be. */
static bool may_exceed(const psc_stream *stream, uint64_t held, uint64_t bytes) {
    enum { LARGE = 1 << 18 };
    struct stat status;
    return held == (stream->compressed ? LARGE : 0) && stat(stream->path, &status) == 0 &&
           S_ISREG(status.st_mode) && (stream->compressed || (uint64_t)status.st_size > bytes);
}

/* Counts no further than one past the most. */
static uint64_t count_rows(psc_stream *stream, uint8_t first, uint64_t most) {
    uint64_t rows = 0;
    uint8_t start = 0; /* of the line; '#' once it is counted */
    const uint8_t *bytes;
    for (size_t size; rows <= most && (size = psc_stream_peek(stream, 1 << 16, &bytes));) {
        for (const uint8_t *c = bytes; c < bytes + size; c++) {
            if (*c == '\n' || *c == '\r')
                start = 0;
            else if (!start && *c > ' ')
                start = *c == '%' || *c == '/' || (first && *c != first) ? '#' : *c;
            if (start != '#' && *c >= '0' && *c <= '9') {
                rows++;
                start = '#';
            }
        }
        psc_stream_skip(stream, size);
    }
    return rows;
}

psc_status psc_check_rows(psc_stream *stream, uint64_t held, const psc_row_limit *limit) {
    const uint64_t most = limit->items * limit->rows_each, shortest_row = 4;
    bool beyond = held >= limit->items;
    if (may_exceed(stream, held, shortest_row * most)) {
        psc_stream again;
        psc_stream_open(&again, stream->path, PSC_STREAM_TEXT, NULL);
        beyond = count_rows(&again, limit->first, most) > most;
        psc_stream_close(&again);
    }
    return beyond ? STREAM_FAIL(stream, "more %s than the limit of %zu", limit->what, limit->items)
                  : PSC_OK;
}

psc_status psc_check_records(psc_stream *stream, uint64_t held, size_t record_bytes) {
    const uint64_t most = (uint64_t)PSC_MAX_POINTS * record_bytes;
    bool beyond = may_exceed(stream, held, most);
    if (beyond && stream->compressed) {
        psc_stream again;
        psc_stream_open(&again, stream->path, PSC_STREAM_BINARY, NULL);
        beyond = psc_stream_skip(&again, most + 1);
        psc_stream_close(&again);
    }
    return beyond || held >= PSC_MAX_POINTS
               ? STREAM_FAIL(stream, "more points than the limit of %d", PSC_MAX_POINTS)
               : PSC_OK;
}
