#include "io/bag/unpack.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <string.h>
#include <zstd.h>

/* One call of a decoder, which sets the sizes to what it read and wrote. False for corrupt data. */
typedef bool decode_step(void *decoder, const uint8_t *in, size_t *in_size, uint8_t *out,
                         size_t *out_size);

static bool step_zstd(void *decoder, const uint8_t *in, size_t *in_size, uint8_t *out,
                      size_t *out_size) {
    ZSTD_inBuffer from = {in, *in_size, 0};
    ZSTD_outBuffer to = {out, *out_size, 0};
    size_t result = ZSTD_decompressStream(decoder, &to, &from);
    *in_size = from.pos;
    *out_size = to.pos;
    return !ZSTD_isError(result);
}

static bool step_lz4(void *decoder, const uint8_t *in, size_t *in_size, uint8_t *out,
                     size_t *out_size) {
    return !LZ4F_isError(LZ4F_decompress(decoder, out, out_size, in, in_size, NULL));
}

static bool step_bz2(void *decoder, const uint8_t *in, size_t *in_size, uint8_t *out,
                     size_t *out_size) {
    bz_stream *stream = decoder;
    stream->next_in = (char *)in;
    stream->avail_in = (unsigned)*in_size;
    stream->next_out = (char *)out;
    stream->avail_out = (unsigned)*out_size;
    int result = BZ2_bzDecompress(stream);
    *in_size -= stream->avail_in;
    *out_size -= stream->avail_out;
    return result >= BZ_OK || result == BZ_SEQUENCE_ERROR; /* a call after its end */
}

static psc_status decode(decode_step *step, void *decoder, const uint8_t *bytes, size_t size,
                         size_t limit, psc_bytes *out) {
    enum { LEAST_ROOM = 1 << 16 };
    for (;;) {
        size_t doubled = 2 * out->count + LEAST_ROOM;
        if (out->capacity < out->count + LEAST_ROOM &&
            !psc_resize(&out->items, &out->capacity,
                        doubled < limit ? doubled : limit + 2 * (size_t)LEAST_ROOM, 1))
            return PSC_OUT_OF_MEMORY;
        size_t read = size, written = out->capacity - out->count;
        if (written > limit + 1 - out->count)
            written = limit + 1 - out->count;
        if (!step(decoder, bytes, &read, out->items + out->count, &written))
            return PSC_BAD_FORMAT;
        if (!read && !written)
            return PSC_OK;
        if ((out->count += written) > limit)
            return PSC_INVALID_ARGUMENT;
        bytes += read;
        size -= read;
    }
}

psc_status psc_unpack(const char *compression, const uint8_t *bytes, size_t size, size_t limit,
                      psc_bytes *out) {
    psc_status status = PSC_OUT_OF_MEMORY;
    out->count = 0;
    if (!strcmp(compression, "zstd")) {
        unsigned long long stated = ZSTD_getFrameContentSize(bytes, size);
        if (stated > limit && stated < ZSTD_CONTENTSIZE_ERROR)
            return PSC_INVALID_ARGUMENT;
        ZSTD_DCtx *decoder = ZSTD_createDCtx();
        if (decoder)
            status = decode(step_zstd, decoder, bytes, size, limit, out);
        ZSTD_freeDCtx(decoder);
    } else if (!strcmp(compression, "lz4")) {
        LZ4F_dctx *decoder = NULL;
        if (!LZ4F_isError(LZ4F_createDecompressionContext(&decoder, LZ4F_VERSION)))
            status = decode(step_lz4, decoder, bytes, size, limit, out);
        LZ4F_freeDecompressionContext(decoder);
    } else if (!strcmp(compression, "bz2")) {
        bz_stream decoder = {0};
        if (BZ2_bzDecompressInit(&decoder, 0, 0) == BZ_OK)
            status = decode(step_bz2, &decoder, bytes, size, limit, out);
        BZ2_bzDecompressEnd(&decoder);
    } else {
        status = PSC_UNSUPPORTED;
    }
    return status;
}
