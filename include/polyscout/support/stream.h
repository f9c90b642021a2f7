/* The one way that files are read: buffered, unpacked from gzip or zstd, and with text decoded to
 * UTF-8. Link polyscout_io. */
#ifndef POLYSCOUT_SUPPORT_STREAM_H
#define POLYSCOUT_SUPPORT_STREAM_H

#include "polyscout/support/basics.h"

#include <stdio.h>

typedef PSC_ARRAY(uint8_t) psc_bytes;

typedef enum psc_stream_mode {
    PSC_STREAM_BINARY,
    PSC_STREAM_TEXT, /* or may be: drops a byte-order mark, and decodes UTF-16 and UTF-32 */
    PSC_STREAM_BARE  /* binary, and not compressed however it begins */
} psc_stream_mode;

typedef struct psc_stream {
    const char *path;
    psc_error *error;
    psc_status status; /* the first failure; after it the stream is at its end */
    size_t line;       /* the number of the last line read */
    bool compressed;   /* the file is */
    bool cut_short;    /* the compressed data ends in mid-stream */
    bool line_ended;   /* the last line read had its line break */

    struct gzFile_s *file;
    FILE *bare;
    struct psc_zstd *zstd;
    psc_bytes buffer, text;
    size_t start; /* of the unread part of the buffer */
    int unit_size;
    bool big_endian, ended;
} psc_stream;

/* Close the stream even if this fails. */
PSC_API psc_status psc_stream_open(psc_stream *stream, const char *path, psc_stream_mode mode,
                                   psc_error *error);
PSC_API void psc_stream_close(psc_stream *stream);

/* The buffer grows only as bytes arrive, so a size that a file merely claims costs nothing.
 * What these return lasts until the next call. */
PSC_API size_t psc_stream_peek(psc_stream *stream, size_t size, const uint8_t **bytes);
/* NULL if fewer remain. */
PSC_API const uint8_t *psc_stream_take(psc_stream *stream, size_t size);
PSC_API bool psc_stream_skip(psc_stream *stream, uint64_t size);
/* Without its LF, CRLF or CR; NULL at the end. The caller may change it. */
PSC_API char *psc_stream_line(psc_stream *stream);

/* Passes the rest of a compressed file, since its checksum comes last. */
PSC_API psc_status psc_stream_finish(psc_stream *stream);

/* Fails with "PATH: ...", or "PATH: line N: ...", unless the stream has already failed. */
PSC_API void psc_stream_describe(psc_stream *stream, bool at_line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
static inline psc_status stream_failure(const psc_stream *stream) {
    return stream->status == PSC_OK ? PSC_BAD_FORMAT : stream->status;
}
#define STREAM_FAIL(stream, ...)                                                                   \
    (psc_stream_describe(stream, false, __VA_ARGS__), stream_failure(stream))
#define LINE_FAIL(stream, ...)                                                                     \
    (psc_stream_describe(stream, true, __VA_ARGS__), stream_failure(stream))

/* A whole text file of at most limit bytes, with a 0 after it; the caller frees it with psc_free.
 */
PSC_API psc_status psc_text_read(const char *path, size_t limit, char **text, size_t *size,
                                 psc_error *error);

#endif
