#include "polyscout/support/stream.h"

#include "io/read_limits.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

enum { READ_SIZE = 1 << 16, REPLACEMENT_CHARACTER = 0xfffd };

typedef struct psc_zstd {
    ZSTD_DCtx *decoder;
    ZSTD_inBuffer unread;
    bool in_frame;
    uint8_t packed[READ_SIZE];
} psc_zstd;

void psc_stream_describe(psc_stream *stream, bool at_line, const char *format, ...) {
    if (stream->status != PSC_OK)
        return;
    stream->status = PSC_BAD_FORMAT;
    psc_error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    if (at_line)
        psc_describe(stream->error, "%s: line %zu: %s", stream->path, stream->line, cause.message);
    else
        psc_describe(stream->error, "%s: %s", stream->path, cause.message);
}

static void fail(psc_stream *stream, psc_status status, const char *cause) {
    if (stream->status == PSC_OK)
        stream->status = PSC_FAIL(stream->error, status, "%s: %s", stream->path, cause);
}

static size_t read_file(psc_stream *stream, uint8_t *bytes, unsigned size) {
    if (stream->bare) {
        size_t held = fread(bytes, 1, size, stream->bare);
        if (ferror(stream->bare))
            fail(stream, PSC_IO_ERROR, strerror(errno));
        return held;
    }
    int count = gzread(stream->file, bytes, size);
    if (count == (int)size)
        return size;
    int cause = errno, code;
    gzerror(stream->file, &code);
    if (code == Z_BUF_ERROR)
        stream->cut_short = true;
    else if (code == Z_ERRNO)
        fail(stream, PSC_IO_ERROR, strerror(cause));
    else if (code != Z_OK)
        fail(stream, PSC_BAD_FORMAT, "the gzip data is corrupt");
    return count > 0 ? (size_t)count : 0;
}

static size_t read_zstd(psc_stream *stream, uint8_t *bytes, unsigned size) {
    psc_zstd *zstd = stream->zstd;
    ZSTD_outBuffer out = {bytes, size, 0};
    while (out.pos < size) {
        if (zstd->unread.pos == zstd->unread.size)
            zstd->unread =
                (ZSTD_inBuffer){zstd->packed, read_file(stream, zstd->packed, READ_SIZE), 0};
        size_t before = out.pos, result = ZSTD_decompressStream(zstd->decoder, &out, &zstd->unread);
        if (ZSTD_isError(result)) {
            fail(stream, PSC_BAD_FORMAT, "the zstd data is corrupt");
            break;
        }
        if (!zstd->unread.size && out.pos == before) {
            stream->cut_short |= zstd->in_frame;
            break;
        }
        zstd->in_frame = result != 0;
    }
    return out.pos;
}

static size_t read_raw(psc_stream *stream, uint8_t *bytes, unsigned size) {
    size_t count = stream->zstd ? read_zstd(stream, bytes, size) : read_file(stream, bytes, size);
    stream->ended |= count < size;
    return count;
}

static uint32_t unit_at(const psc_stream *stream, const uint8_t *bytes) {
    uint32_t unit = 0;
    for (int k = 0; k < stream->unit_size; k++)
        unit = unit << 8 | bytes[stream->big_endian ? k : stream->unit_size - 1 - k];
    return unit;
}

static size_t put_utf8(uint8_t *out, uint32_t code) {
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
        code = REPLACEMENT_CHARACTER;
    size_t size = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (size_t k = size - 1; k > 0; k--, code >>= 6)
        out[k] = 0x80 | (code & 0x3f);
    out[0] = lead[size] | code;
    return size;
}

/* Turns size bytes of wide text into UTF-8 in place; there is room for twice as many. */
static size_t decode_wide(psc_stream *stream, uint8_t *bytes, size_t size) {
    size_t unit = (size_t)stream->unit_size, written = 0;
    size -= size % unit;
    if (unit == 2 && size && unit_at(stream, bytes + size - 2) >> 10 == 0x36 && !stream->ended)
        size += read_raw(stream, bytes + size, 2) & 2; /* keep a surrogate pair together */
    const uint8_t *wide = memmove(bytes + size, bytes, size);
    for (size_t at = 0; at < size; at += unit) {
        uint32_t code = unit_at(stream, wide + at);
        uint32_t next = at + unit < size ? unit_at(stream, wide + at + unit) : 0;
        if (code >> 10 == 0x36 && next >> 10 == 0x37) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += unit;
        }
        written += put_utf8(bytes + written, code);
    }
    return written;
}

static void refill(psc_stream *stream) {
    psc_bytes *buffer = &stream->buffer;
    if (stream->start) {
        buffer->count -= stream->start;
        memmove(buffer->items, buffer->items + stream->start, buffer->count);
        stream->start = 0;
    }
    if (!PSC_SNUG_ROOM(*buffer, buffer->count + 2 * (size_t)READ_SIZE + 8)) {
        fail(stream, PSC_OUT_OF_MEMORY, "out of memory");
        return;
    }
    uint8_t *end = buffer->items + buffer->count;
    size_t size = read_raw(stream, end, READ_SIZE);
    buffer->count += stream->unit_size > 1 ? decode_wide(stream, end, size) : size;
}

/* Wide text without a mark shows itself by the zero in every other byte. */
static void detect_encoding(psc_stream *stream) {
    uint8_t *bytes = stream->buffer.items;
    size_t size = stream->buffer.count;
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4)))
        stream->unit_size = 4;
    else if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2)))
        stream->unit_size = 2;
    else if (size >= 4 && !bytes[0] == !bytes[2] && !bytes[1] == !bytes[3])
        stream->unit_size = !bytes[0] != !bytes[1] ? 2 : 1;
    if (stream->unit_size > 1) {
        stream->big_endian = bytes[0] == 0 || (bytes[0] == 0xfe && bytes[1] == 0xff);
        stream->buffer.count = decode_wide(stream, bytes, size);
    }
    while (stream->buffer.count >= stream->start + 3 &&
           !memcmp(bytes + stream->start, "\xef\xbb\xbf", 3))
        stream->start += 3;
}

/* Hands what has been read so far to a decoder, if it begins a zstd frame. */
static void detect_compression(psc_stream *stream) {
    psc_bytes *buffer = &stream->buffer;
    stream->compressed = !gzdirect(stream->file);
    if (buffer->count < 4 || memcmp(buffer->items, "\x28\xb5\x2f\xfd", 4) != 0)
        return;
    psc_zstd *zstd = stream->zstd = calloc(1, sizeof *zstd);
    if (!zstd || !(zstd->decoder = ZSTD_createDCtx())) {
        fail(stream, PSC_OUT_OF_MEMORY, "out of memory");
        return;
    }
    zstd->unread =
        (ZSTD_inBuffer){memcpy(zstd->packed, buffer->items, buffer->count), buffer->count, 0};
    buffer->count = 0;
    stream->compressed = true;
    stream->ended = false;
    refill(stream);
}

psc_status psc_stream_open(psc_stream *stream, const char *path, psc_stream_mode mode,
                           psc_error *error) {
    *stream = (psc_stream){.path = path, .error = error, .unit_size = 1};
    if (mode == PSC_STREAM_BARE)
        stream->bare = fopen(path, "rbe");
    else
        stream->file = gzopen(path, "rbe");
    if (!stream->file && !stream->bare) {
        fail(stream, PSC_IO_ERROR, strerror(errno));
        return PSC_IO_ERROR;
    }
    refill(stream);
    if (stream->file)
        detect_compression(stream);
    if (mode == PSC_STREAM_TEXT && stream->status == PSC_OK)
        detect_encoding(stream);
    return stream->status;
}

void psc_stream_close(psc_stream *stream) {
    if (stream->file)
        gzclose(stream->file);
    if (stream->bare)
        fclose(stream->bare);
    if (stream->zstd)
        ZSTD_freeDCtx(stream->zstd->decoder);
    free(stream->zstd);
    free(stream->buffer.items);
    free(stream->text.items);
    *stream = (psc_stream){0};
}

size_t psc_stream_peek(psc_stream *stream, size_t size, const uint8_t **bytes) {
    while (stream->buffer.count - stream->start < size && !stream->ended &&
           stream->status == PSC_OK)
        refill(stream);
    *bytes = stream->buffer.items + stream->start;
    size_t held = stream->status == PSC_OK ? stream->buffer.count - stream->start : 0;
    return held < size ? held : size;
}

const uint8_t *psc_stream_take(psc_stream *stream, size_t size) {
    const uint8_t *bytes;
    if (psc_stream_peek(stream, size, &bytes) < size)
        return NULL;
    stream->start += size;
    return bytes;
}

bool psc_stream_skip(psc_stream *stream, uint64_t size) {
    for (; size > READ_SIZE; size -= READ_SIZE)
        if (!psc_stream_take(stream, READ_SIZE))
            return false;
    return psc_stream_take(stream, size) != NULL;
}

psc_status psc_stream_finish(psc_stream *stream) {
    if (stream->compressed)
        psc_stream_skip(stream, UINT64_MAX);
    return stream->status;
}

char *psc_stream_line(psc_stream *stream) {
    const uint8_t *bytes;
    size_t length = 0, held;
    for (size_t wanted = 256;; wanted *= 2) {
        held = psc_stream_peek(stream, wanted, &bytes);
        while (length < held && bytes[length] != '\n' && bytes[length] != '\r')
            length++;
        if (length + 2 < held || held < wanted || length > PSC_MAX_LINE_BYTES)
            break;
    }
    if (held == 0)
        return NULL;
    stream->line++;
    if (length > PSC_MAX_LINE_BYTES)
        psc_stream_describe(stream, true, "it is longer than the limit of %d bytes",
                            PSC_MAX_LINE_BYTES);
    else if (memchr(bytes, 0, length))
        psc_stream_describe(stream, true, "it holds zero bytes, so this is not text or is damaged");
    else if (!PSC_ROOM(stream->text, length + 1))
        fail(stream, PSC_OUT_OF_MEMORY, "out of memory");
    if (stream->status != PSC_OK)
        return NULL;
    memcpy(stream->text.items, bytes, length);
    stream->text.items[length] = 0;
    stream->line_ended = length < held;
    size_t ending = stream->line_ended;
    if (length + 1 < held && !memcmp(bytes + length, "\r\n", 2))
        ending = 2;
    else if (length + 2 < held && !memcmp(bytes + length, "\r\r\n", 3))
        ending = 3; /* CRLF converted twice */
    stream->start += length + ending;
    return (char *)stream->text.items;
}

static psc_status read_whole(psc_stream *stream, size_t limit, char **text, size_t *size) {
    const uint8_t *bytes;
    *size = psc_stream_peek(stream, limit + (limit < SIZE_MAX), &bytes);
    PSC_TRY(stream->status);
    if (*size > limit)
        return STREAM_FAIL(stream, "it is larger than the limit of %zu bytes", limit);
    if (stream->cut_short)
        return STREAM_FAIL(stream, "truncated: the compressed data ends early");
    /* refill leaves room for the 0. */
    *text = memmove(stream->buffer.items, bytes, *size);
    (*text)[*size] = 0;
    stream->buffer.items = NULL;
    return PSC_OK;
}

psc_status psc_text_read(const char *path, size_t limit, char **text, size_t *size,
                         psc_error *error) {
    psc_stream stream;
    *text = NULL;
    psc_status status = psc_stream_open(&stream, path, PSC_STREAM_TEXT, error);
    if (status == PSC_OK)
        status = read_whole(&stream, limit, text, size);
    psc_stream_close(&stream);
    return status;
}
