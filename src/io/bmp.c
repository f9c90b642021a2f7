/* Windows bitmaps: with a palette of 1, 4 or 8 bits, plain or in runs; or of 16, 24 or 32 bits. */
#include "io/image.h"
#include "io/records.h"

#include <string.h>

enum { FILE_HEADER = 14, CORE_HEADER = 12, INFO_HEADER = 40, WITH_ALPHA_MASK = 56, LONGEST = 4096 };
enum { PLAIN = 0, RUNS_OF_8 = 1, RUNS_OF_4 = 2, MASKED = 3, MASKED_WITH_ALPHA = 6 };

typedef struct bitmap {
    psc_image *image;
    unsigned bits, compression, colours;
    bool top_down, any_opaque;
    uint32_t masks[4]; /* red, green, blue and alpha */
    uint8_t palette[256][3];
} bitmap;

static void read_masks(bitmap *b, const uint8_t *info, size_t info_size) {
    static const uint32_t usual[2][4] = {{0x7c00, 0x3e0, 0x1f, 0}, {0xff0000, 0xff00, 0xff, 0}};
    memcpy(b->masks, usual[b->bits > 16], sizeof b->masks);
    const bool has_alpha = b->compression == MASKED_WITH_ALPHA || info_size >= WITH_ALPHA_MASK;
    for (int k = 0; b->compression != PLAIN && k < 3 + has_alpha; k++)
        b->masks[k] = (uint32_t)load_little(info + INFO_HEADER + 4 * k, 4);
}

static bool is_known(const bitmap *b) {
    if (b->compression == RUNS_OF_8 || b->compression == RUNS_OF_4)
        return b->bits == (b->compression == RUNS_OF_8 ? 8 : 4);
    if (b->compression == MASKED || b->compression == MASKED_WITH_ALPHA)
        return b->bits == 16 || b->bits == 32;
    return b->compression == PLAIN &&
           (b->bits == 1 || b->bits == 4 || (b->bits && b->bits % 8 == 0 && b->bits <= 32));
}

/* Leaves the stream at the pixels. */
static psc_status read_header(psc_stream *stream, bitmap *b) {
    uint8_t head[LONGEST] = {0};
    const uint8_t *bytes, *info = head + FILE_HEADER;
    const size_t held = psc_stream_peek(stream, sizeof head, &bytes);
    memcpy(head, bytes, held);
    const uint64_t start = load_little(head + 10, 4), info_size = load_little(info, 4);
    const bool core = info_size == CORE_HEADER;
    if ((!core && (info_size < INFO_HEADER || info_size > 256)) ||
        start < FILE_HEADER + info_size || !psc_stream_skip(stream, start))
        return STREAM_FAIL(stream, "truncated, or its BMP header is corrupt");
    const int64_t height =
        core ? (int64_t)load_little(info + 6, 2) : (int32_t)load_little(info + 8, 4);
    b->top_down = height < 0;
    b->image->width = load_little(info + 4, core ? 2 : 4);
    b->image->height = (size_t)(height < 0 ? -height : height);
    b->bits = (unsigned)load_little(info + (core ? 10 : 14), 2);
    b->compression = core ? PLAIN : (unsigned)load_little(info + 16, 4);
    if (!is_known(b))
        return STREAM_FAIL(stream,
                           "a BMP of %u bits with compression %u is not read; save it as PNG",
                           b->bits, b->compression);
    const size_t entry = core ? 3 : 4, room = (start - FILE_HEADER - info_size) / entry;
    b->colours = b->bits > 8 ? 0 : room < 1U << b->bits ? (unsigned)room : 1U << b->bits;
    for (size_t i = 0; i < b->colours; i++)
        for (size_t k = 0; k < 3; k++)
            b->palette[i][k] = info[info_size + entry * i + 2 - k];
    if (b->bits > 8)
        read_masks(b, info, info_size);
    return PSC_OK;
}

/* Rows count as the file stores them. False for a pixel outside the image or the palette. */
static bool put(bitmap *b, size_t column, size_t row, uint32_t value) {
    const psc_image *image = b->image;
    if (column >= image->width || row >= image->height || (b->bits <= 8 && value >= b->colours))
        return false;
    uint8_t *out = image->samples +
                   4 * ((b->top_down ? row : image->height - 1 - row) * image->width + column);
    for (int k = 0; k < 4; k++)
        out[k] = b->masks[k] ? (uint8_t)((uint64_t)(value & b->masks[k]) * 255 / b->masks[k])
                 : k < 3 && b->bits <= 8 ? b->palette[value][k]
                                         : (k == 3) * 255;
    b->any_opaque |= out[3] > 0;
    return true;
}

/* The first pixel of a byte is in its high bits. */
static uint32_t pixel_in(const uint8_t *bytes, size_t index, unsigned bits) {
    if (bits >= 8)
        return (uint32_t)load_little(bytes + index * (bits / 8), (int)bits / 8);
    return bytes[index * bits / 8] >> (8 - bits - index * bits % 8) & ((1U << bits) - 1);
}

static bool read_rows(psc_stream *stream, bitmap *b, size_t row_bytes) {
    for (size_t row = 0; row < b->image->height; row++) {
        const uint8_t *bytes = psc_stream_take(stream, row_bytes);
        for (size_t column = 0; column < b->image->width; column++)
            if (!bytes || !put(b, column, row, pixel_in(bytes, column, b->bits)))
                return false;
    }
    return true;
}

/* Some writers encode a row's padding too. */
static bool put_run(bitmap *b, size_t at[2], const uint8_t *bytes, size_t count, size_t period) {
    for (size_t i = 0; i < count; i++, at[0]++)
        if (!bytes || (at[0] < b->image->width &&
                       !put(b, at[0], at[1], pixel_in(bytes, i % period, b->bits))))
            return false;
    return true;
}

/* Pairs of a count and what repeats. A count of 0 escapes to the end of a row or of the image, a
 * move, or so many pixels as they are. Pixels that are passed over stay transparent. */
static bool read_runs(psc_stream *stream, bitmap *b) {
    enum { END_OF_ROW, END, MOVE };
    size_t at[2] = {0};
    for (const uint8_t *pair; at[1] < b->image->height;) {
        if (!(pair = psc_stream_take(stream, 2)))
            return false;
        const size_t count = pair[0], code = pair[1];
        if (!count && code == END)
            return true;
        if (!count && code == END_OF_ROW) {
            at[0] = 0;
            at[1]++;
        } else if (!count && code == MOVE) {
            if (!(pair = psc_stream_take(stream, 2)))
                return false;
            at[0] += pair[0];
            at[1] += pair[1];
        } else if (count ? !put_run(b, at, pair + 1, count, 8 / b->bits)
                         : !put_run(b, at, psc_stream_take(stream, (code * b->bits + 15) / 16 * 2),
                                    code, code)) {
            return false;
        }
    }
    return true;
}

psc_status psc_bmp_read(psc_stream *stream, size_t max_pixels, psc_image *image) {
    enum { BEST_RUN_RATIO = 4 * 255 / 2 + 1 }; /* two bytes for 255 pixels of four */
    bitmap b = {.image = image};
    PSC_TRY(read_header(stream, &b));
    image->channels = 4;
    image->maximum = 255;
    const bool in_runs = b.compression == RUNS_OF_8 || b.compression == RUNS_OF_4;
    PSC_TRY(psc_image_allocate(stream, max_pixels,
                               in_runs ? BEST_RUN_RATIO : (31 + b.bits) / b.bits, image));
    if (!(in_runs ? read_runs(stream, &b)
                  : read_rows(stream, &b, (image->width * b.bits + 31) / 32 * 4)))
        return STREAM_FAIL(stream, "truncated, or its BMP pixels are corrupt");
    /* Some writers declare an alpha, and leave it 0. */
    for (size_t i = 0; b.masks[3] && !b.any_opaque && i < image->width * image->height; i++)
        image->samples[4 * i + 3] = 255;
    return PSC_OK;
}
