#include "io/image.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

static psc_status check_size(psc_stream *stream, size_t max_pixels, const psc_image *image) {
    if (!image->width || !image->height || image->width > max_pixels / image->height)
        return STREAM_FAIL(stream, "%zu x %zu pixels is none, or beyond the limit of %zu",
                           image->width, image->height, max_pixels);
    return PSC_OK;
}

psc_status psc_image_allocate(psc_stream *stream, size_t max_pixels, size_t best_ratio,
                              psc_image *image) {
    PSC_TRY(check_size(stream, max_pixels, image));
    size_t size = image->width * image->height * (size_t)image->channels << (image->maximum > 255);
    const uint8_t *bytes;
    if (psc_stream_peek(stream, size / best_ratio, &bytes) < size / best_ratio)
        return STREAM_FAIL(stream, "truncated: the image ends early");
    image->samples = calloc(size, 1);
    return image->samples ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static void on_png_error(png_structp png, const char *message) {
    psc_stream_describe(png_get_error_ptr(png), false, "the PNG is corrupt: %s", message);
    png_longjmp(png, 1);
}

static void on_png_warning(png_structp png, const char *message) {
    (void)png, (void)message;
}

static void give_png_bytes(png_structp png, png_bytep out, size_t size) {
    psc_stream *stream = png_get_io_ptr(png);
    const uint8_t *bytes = psc_stream_take(stream, size);
    if (!bytes) {
        psc_stream_describe(stream, false, "truncated: the image ends early");
        png_longjmp(png, 1);
    }
    memcpy(out, bytes, size);
}

static psc_status decode_png(png_structp png, png_infop info, psc_stream *stream, size_t max_pixels,
                             psc_image *image) {
    if (setjmp(png_jmpbuf(png)))
        return stream_failure(stream);
    png_set_read_fn(png, stream, give_png_bytes);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_read_info(png, info);
    image->width = png_get_image_width(png, info);
    image->height = png_get_image_height(png, info);
    PSC_TRY(check_size(stream, max_pixels, image));
    if (image->width > PNG_USER_WIDTH_MAX) /* libpng sets rows aside before any pixel has come */
        return STREAM_FAIL(stream, "it is wider than the limit of %d pixels", PNG_USER_WIDTH_MAX);
    png_set_expand(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    image->channels = png_get_channels(png, info);
    image->maximum = png_get_bit_depth(png, info) == 16 ? 65535 : 255;
    /* Deflate packs at most 1,032 to 1, and a bit may expand to RGBA. */
    PSC_TRY(psc_image_allocate(stream, max_pixels, (size_t)1032 * 32, image));
    for (int pass = 0; pass < passes; pass++)
        for (size_t row = 0; row < image->height; row++)
            png_read_row(png, image->samples + row * png_get_rowbytes(png, info), NULL);
    return PSC_OK;
}

static psc_status read_png(psc_stream *stream, size_t max_pixels, psc_image *image) {
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, stream, on_png_error, on_png_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    psc_status status = info ? decode_png(png, info, stream, max_pixels, image) : PSC_OUT_OF_MEMORY;
    png_destroy_read_struct(&png, &info, NULL);
    return status;
}

/* Passes blanks and comments, and takes the one blank that ends the number. */
static bool pgm_number(psc_stream *stream, size_t *value) {
    bool in_comment = false, in_number = false;
    *value = 0;
    for (const uint8_t *c; (c = psc_stream_take(stream, 1));) {
        if (in_comment || (*c == '#' && !in_number)) {
            in_comment = *c != '\n' && *c != '\r';
        } else if (*c >= '0' && *c <= '9' && *value < UINT32_MAX) {
            *value = *value * 10 + (*c - '0');
            in_number = true;
        } else if (*c > ' ' || in_number) {
            return *c <= ' ';
        }
    }
    return in_number;
}

static psc_status read_pgm(psc_stream *stream, bool plain, size_t max_pixels, psc_image *image) {
    size_t maximum;
    if (!pgm_number(stream, &image->width) || !pgm_number(stream, &image->height) ||
        !pgm_number(stream, &maximum) || !maximum || maximum > 65535)
        return STREAM_FAIL(stream, "its PGM header is corrupt");
    image->maximum = (unsigned)maximum;
    PSC_TRY(psc_image_allocate(stream, max_pixels, plain ? 2 : 1, image));
    size_t count = image->width * image->height * (size_t)image->channels, wide = maximum > 255;
    const uint8_t *bytes;
    if (!plain) {
        /* A header that ends in CRLF leaves one byte too many. */
        size_t size = psc_stream_peek(stream, (count << wide) + 2, &bytes);
        bytes += size == (count << wide) + 1 && bytes[0] == '\n';
        memcpy(image->samples, bytes, count << wide);
        return PSC_OK;
    }
    for (size_t i = 0, value; i < count; i++) {
        if (!pgm_number(stream, &value) || value > maximum)
            return STREAM_FAIL(stream, "truncated or corrupt at pixel %zu", i + 1);
        image->samples[i << wide] = (uint8_t)(value >> 8);
        image->samples[(i << wide) + wide] = (uint8_t)value;
    }
    return PSC_OK;
}

psc_status psc_image_read(psc_stream *stream, size_t max_pixels, psc_image *image) {
    *image = (psc_image){0};
    const uint8_t *mark;
    size_t size = psc_stream_peek(stream, 4, &mark);
    if (size == 4 && !memcmp(mark, "\x89PNG", 4))
        return read_png(stream, max_pixels, image);
    if (size == 4 && !memcmp(mark, "BM", 2))
        return psc_bmp_read(stream, max_pixels, image);
    if (size < 4 || mark[0] != 'P' || !mark[1] || !strchr("2356", mark[1]))
        return STREAM_FAIL(stream, "it is not a PNG, PGM, PPM or BMP image; save it as one");
    bool plain = mark[1] < '5';
    image->channels = mark[1] == '3' || mark[1] == '6' ? 3 : 1;
    psc_stream_skip(stream, 2);
    return read_pgm(stream, plain, max_pixels, image);
}
